// Finds the models in a repository's listing, and the files that each needs.
import { posix } from 'node:path';
import { isIgnoredName } from '../../common/code-folders.js';
import {
  graphSetOf,
  MODEL_CARD_FILES,
  PREDICTOR_FILES,
  shardsOf,
  SIDE_FILES,
} from '../../common/model-files.js';
import type { ModelFormat, PullChoice } from '../../common/pulls.js';
import { readLabel } from './quantizations.js';
import type { RemoteFile } from './remote-file.js';

export interface Candidate extends Pick<PullChoice, 'file' | 'format' | 'quantization'> {
  family: string;
  /** The main file first. */
  files: RemoteFile[];
  /** The paths in the repository that each stand for this model. */
  parts: string[];
  /** Parts of a split GGUF that the listing lacks. */
  missing: string[];
}

/** A name can claim 99,999 parts, and a listing of such names would take minutes to look through. */
const IMPLAUSIBLE_SET = /-\d{5}-of-(?!00)\d{5}\.gguf$/;

type Listing = ReadonlyMap<string, RemoteFile>;

export function formatOf(path: string): ModelFormat | undefined {
  if (/\.gguf$/i.test(path)) return 'gguf';
  return /\.(onnx|ort)$/i.test(path) ? 'onnx' : undefined;
}

/** Vision projectors and calibration data are GGUF files too. */
export function isAccessory(path: string): boolean {
  const name = posix.basename(path);
  return /mmproj/i.test(name) || (/imatrix/i.test(name) && !readLabel(name, 'gguf').quantization);
}

function pick(listing: Listing, root: string, paths: string[]): RemoteFile[] {
  return paths.flatMap((path) => {
    const file = listing.get(path);
    return file ? { ...file, path: root === '.' ? path : path.slice(root.length + 1) } : [];
  });
}

function gguf(listing: Listing, file: string): Candidate {
  const parts = shardsOf(file);
  const files = pick(listing, posix.dirname(file), parts);
  const missing = parts.filter((part) => !listing.has(part));
  return { file, format: 'gguf', ...readLabel(file, 'gguf'), files, parts, missing };
}

/** As exporters name it. The graph has the last word, once it is here. */
function externalData(listing: Listing, graph: string): string[] {
  const found = [`${graph}_data`, `${graph}.data`].filter((path) => listing.has(path));
  for (let part = 1; listing.has(`${graph}_data_${part}`); part++) found.push(`${graph}_data_${part}`);
  return found;
}

function onnx(listing: Listing, parts: [string, ...string[]]): Candidate {
  const [file] = parts;
  const folder = posix.dirname(file);
  // Hugging Face keeps exports in onnx/, and their tokenizer one level up, or else beside them.
  const root = posix.basename(folder) === 'onnx' ? posix.dirname(folder) : folder;
  const weights = [...parts, ...parts.flatMap((graph) => externalData(listing, graph)), `${file}.json`];
  const sideFiles = [...SIDE_FILES, ...MODEL_CARD_FILES].flatMap((path) => {
    const found = listing.get(posix.join(root, path)) ?? listing.get(posix.join(folder, path));
    return found ? { ...found, path } : [];
  });
  const files = [...pick(listing, root, weights), ...sideFiles];
  return { file, format: 'onnx', ...readLabel(file, 'onnx'), files, parts, missing: [] };
}

/** With `loneGraphs`, an encoder and its decoders are separate models. */
export function findModels(files: RemoteFile[], loneGraphs: boolean): Candidate[] {
  const listing = new Map(files.map((file) => [file.path, file]));
  const found = new Map<string, Candidate>();
  for (const path of listing.keys()) {
    const format = formatOf(path);
    if (!format || IMPLAUSIBLE_SET.test(path)) continue;
    const set = loneGraphs ? undefined : graphSetOf(path, (each) => listing.has(each));
    const file = set?.encoder ?? path.replace(/-\d{5}(-of-\d{5}\.gguf)$/, '-00001$1');
    if (!found.has(file))
      found.set(
        file,
        format === 'gguf' ? gguf(listing, file) : onnx(listing, [file, ...(set?.decoders ?? [])]),
      );
    // A set may hold decoders that it does not need.
    if (set && !found.get(file)?.parts.includes(path)) found.get(file)?.parts.push(path);
  }
  return [...found.values()];
}

/** The predictor or Cog model in a folder of the repository, if it is one. */
export function findCode(files: RemoteFile[], folder: string): Candidate | undefined {
  const prefix = folder && `${folder}/`;
  const inside = files
    .filter(({ path }) => path.startsWith(prefix) && !path.split('/').some(isIgnoredName))
    .map((file) => ({ ...file, path: file.path.slice(prefix.length) }));
  const marker = inside.find(({ path }) => [...PREDICTOR_FILES, 'cog.yaml'].includes(path));
  if (!marker) return undefined;
  const ordered = [marker, ...inside.filter((file) => file !== marker)];
  return { file: folder, format: 'code', family: folder, files: ordered, parts: [], missing: [] };
}
