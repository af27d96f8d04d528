import { basename } from 'node:path';
import { stemOf } from './model-files.js';

/** Any text as a model's name. */
export function toModelName(text: string): string {
  return (
    text
      .toLowerCase()
      .replace(/[^a-z0-9._-]+/g, '-')
      .replace(/^[._-]+|[._-]+$/g, '')
      .slice(0, 96) || 'model'
  );
}

/** Whether a file's name is as general as model.onnx, and so says nothing of the model. */
export function isGeneralName(path: string): boolean {
  return /^((en|de)coder_(with_past_)?)?model([._-]|$)/i.test(stemOf(basename(path)));
}

export function suggestName(path: string, folder: string): string {
  return toModelName(isGeneralName(path) ? basename(folder) : stemOf(basename(path)));
}
