import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** electron-builder.yml associates these with the app. */
export const MODEL_EXTENSIONS = ['gguf', 'onnx'];

/** Starts in the tray. */
export const HIDDEN_FLAG = '--hidden';

function pathOf(argument: string, folder: string): string[] {
  try {
    return [/^[a-z][\w+.-]+:\/\//i.test(argument) ? fileURLToPath(argument) : resolve(folder, argument)];
  } catch {
    // The address of something that is not a file on this machine.
    return [];
  }
}

/** The model files on a command line, where Linux's file managers write them as URLs and Chromium adds switches. */
export function openedFiles(argv: string[], folder: string): string[] {
  return argv
    .filter((argument) => !argument.startsWith('-'))
    .flatMap((argument) => pathOf(argument, folder))
    .filter((path) => MODEL_EXTENSIONS.some((extension) => path.toLowerCase().endsWith(`.${extension}`)));
}
