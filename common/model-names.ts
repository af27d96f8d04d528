import { basename } from 'node:path';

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

/** A file's own name, unless that is as general as model.onnx: then its folder's. */
export function suggestName(path: string, folder: string): string {
  const stem = basename(path).replace(/(-\d{5}-of-\d{5})?\.(gguf|onnx|ort)$/i, '');
  return toModelName(/^((en|de)coder_(with_past_)?)?model([._-]|$)/i.test(stem) ? basename(folder) : stem);
}
