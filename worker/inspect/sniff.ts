import { closeSync, openSync, readSync } from 'node:fs';
import { basename } from 'node:path';
import { TuneportError } from '../../common/errors.js';

/** Files that get mistaken for models, by how they begin when read as Latin-1. */
const FOREIGN: [pattern: RegExp, cause: string][] = [
  [/^$/, 'is empty. Download it again.'],
  [
    /^version https:\/\/git-lfs/,
    'is a Git LFS pointer, not the model. Run "git lfs pull", or download the file itself.',
  ],
  [
    /^\s*<(!doctype|html|\?xml)/i,
    'is a web page, not a model. Download the file itself rather than the page about it.',
  ],
  [/^.{8}\{"/s, 'is a safetensors file. Tuneport runs GGUF and ONNX: convert it, or download one of those.'],
  [/^PK/, 'is a zip archive or a PyTorch checkpoint. Unpack it, or export the model to GGUF or ONNX.'],
  [/^\x80/, 'is a Python pickle, which Tuneport never runs. Export the model to GGUF or ONNX.'],
  [/^(lmgg|fmgg|tjgg)/, 'is in the old GGML format. Download or convert a GGUF version.'],
];

const ONNX_VERSION_TAG = 0x08;

function startOf(path: string): string {
  const bytes = Buffer.alloc(64);
  const descriptor = openSync(path, 'r');
  const start = bytes.toString('latin1', 0, readSync(descriptor, bytes));
  closeSync(descriptor);
  return start;
}

/** Whether a file is in ONNX Runtime's own format. */
export function isOrtFile(path: string): boolean {
  return startOf(path).startsWith('ORTM', 4);
}

/** Which engine a file is for, by its content rather than its name. */
export function sniffEngine(path: string): 'llama' | 'onnx' {
  if (isOrtFile(path)) {
    if (/\.ort$/i.test(path)) return 'onnx';
    const remedy = 'ONNX Runtime loads it only under a name that ends in .ort, so rename it.';
    throw new TuneportError('invalid_file', `${basename(path)} is in the .ort format. ${remedy}`);
  }
  const start = startOf(path);
  if (start.startsWith('GGUF')) return 'llama';
  const foreign = FOREIGN.find(([pattern]) => pattern.test(start));
  if (!foreign && start.charCodeAt(0) === ONNX_VERSION_TAG) return 'onnx';
  const cause = foreign?.[1] ?? 'is neither a GGUF nor an ONNX model.';
  throw new TuneportError('invalid_file', `${basename(path)} ${cause}`);
}
