import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import { shardsOf, USUAL_ENTRIES } from '../../common/model-files.js';
import { encoderOf } from './graph-sets.js';

export interface Location {
  /** Where the model's side files are. */
  folder: string;
  /** The weights file, relative to `folder`. */
  entry: string;
}

function visible(folder: string): string[] {
  return readdirSync(folder).filter((name) => !name.startsWith('.'));
}

/** Empty for one that may not be read, such as a volume's lost+found. */
function visibleIfAllowed(folder: string): string[] {
  try {
    return visible(folder);
  } catch {
    return [];
  }
}

function filesNear(folder: string): string[] {
  return visible(folder).flatMap((name) =>
    statSync(join(folder, name), { throwIfNoEntry: false })?.isDirectory()
      ? visibleIfAllowed(join(folder, name)).map((child) => `${name}/${child}`)
      : [name],
  );
}

function entryOf(folder: string): string {
  const files = filesNear(folder).sort();
  const weights = files.filter((file) => /\.(gguf|onnx|ort)$/i.test(file) && !/mmproj/i.test(file));
  const shardSets = new Map(weights.map((file) => [shardsOf(file)[0], file]));
  const models = [...new Set([...shardSets.values()].map((file) => encoderOf(folder, file) ?? file))];
  const isWhole = (file: string): boolean => !file.includes('encoder') || encoderOf(folder, file) === file;
  const entry =
    models.length === 1 ? models[0] : USUAL_ENTRIES.find((usual) => models.includes(usual) && isWhole(usual));
  if (entry) return entry;
  const unconverted = files.some((file) => /\.(safetensors|bin|pt|pth|h5)$/.test(file));
  const problem =
    models.length > 1
      ? `holds ${models.length} models (${models.slice(0, 8).join(', ')}). Import the one file that you want.`
      : `has no .gguf or .onnx file.${unconverted ? ' Its weights need converting to one of those first.' : ''}`;
  throw new TuneportError('invalid_file', `The folder ${basename(folder)} ${problem}`);
}

export function locateModel(path: string): Location {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) return { folder: path, entry: entryOf(path) };
  if (!stats?.isFile()) throw new TuneportError('not_found', `There is no file or folder at ${path}.`);
  const parent = dirname(path);
  // Hugging Face keeps exports in onnx/, and their tokenizer one level up.
  if (basename(parent) === 'onnx') return { folder: dirname(parent), entry: `onnx/${basename(path)}` };
  return { folder: parent, entry: basename(path) };
}
