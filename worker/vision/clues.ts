import type { Schema } from '../../common/schema.js';
import { labelLists } from '../images/labels.js';
import { asRecord } from '../inspect/side-files.js';
import { correctedNames, namesField, numberedNames } from '../tasks/names.js';
import type { ModelClues } from '../tasks/task.js';

/** Ultralytics writes a Python dictionary: {0: 'person', 1: "men's shoe"}. */
function ultralyticsNames(text = ''): string[] {
  const entries = [...text.matchAll(/\d+['"]?\s*:\s*(['"])((?:\\.|(?!\1)[^\\])*)\1/g)];
  return entries.map((entry) => entry[2]!.replace(/\\(.)/g, '$1'));
}

/** Each list of labels that the model carries, the most trusted first. */
export function carriedLabels(clues: ModelClues): string[][] {
  return [ultralyticsNames(clues.metadata.names), ...labelLists(clues)].filter(({ length }) => length > 0);
}

/** The labels to use, and the field that corrects them. `count` is absent when the graph does not fix it. */
export function chooseLabels(
  clues: ModelClues,
  count: number | undefined,
  fallback = numberedNames('class ', count ?? 0),
): { labels: string[]; field: Schema } {
  const found = carriedLabels(clues).find(({ length }) => length === (count ?? length)) ?? fallback;
  return { labels: correctedNames(clues, 'labels', count) ?? found, field: namesField('Labels', found) };
}

export function labelOf(labels: string[], index: number): string {
  return labels[index] ?? `class ${index}`;
}

/** Whether the name of an output, of the weights file or of the architecture says what the model does. */
export function isCalled(pattern: RegExp, clues: ModelClues, output: string): boolean {
  const { architectures, model_type: type } = asRecord(clues.readJson('config.json'));
  return [output, clues.files[0], type, architectures]
    .flat()
    .some((name) => typeof name === 'string' && pattern.test(name));
}
