// The places where image classifiers keep the names of their labels.
import { isRecord } from '../../common/schema.js';
import { labelsOfConfig } from '../tasks/classification.js';
import type { ModelClues } from '../tasks/task.js';

const TEXT_FILES = ['labels.txt', 'classes.txt', 'synset.txt'];
const METADATA_KEYS = ['character', 'labels', 'classes', 'id2label'];
/** ImageNet's lists start each line with a WordNet id. */
const SYNSET_ID = /^n\d{8} /;

function fromJson(json: unknown): string[] {
  if (Array.isArray(json)) return json.every((label) => typeof label === 'string') ? json : [];
  return isRecord(json) ? labelsOfConfig({ id2label: json }) : [];
}

function fromLines(text: string): string[] {
  const lines = text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  const numbered = lines.every((line, index) => line.startsWith(`${index} `));
  return lines.map((line) => line.replace(numbered ? /^\d+ +/ : SYNSET_ID, ''));
}

function fromMetadata(text: string): string[] {
  try {
    return fromJson(JSON.parse(text));
  } catch {
    return fromLines(text.includes('\n') ? text : text.replaceAll(',', '\n'));
  }
}

/** Each list of at least two labels that the model carries, the most trusted first. */
export function labelLists(clues: ModelClues): string[][] {
  return [
    labelsOfConfig(clues.readJson('config.json')),
    fromJson(clues.readJson('labels.json')),
    ...TEXT_FILES.map((file) => fromLines(clues.readText(file) ?? '')),
    ...METADATA_KEYS.map((key) => fromMetadata(clues.metadata[key] ?? '')),
  ].filter((labels) => labels.length >= 2);
}
