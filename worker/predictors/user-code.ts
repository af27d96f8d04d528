import { register } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { TuneportError } from '../../common/errors.js';

const OUR_CODE = new URL('..', import.meta.url).href;
let hooked = false;

/** An error with the frames of the user's code, and without those of Node and of the app. */
export function traceOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const isNoise = (line: string): boolean =>
    /^\s+at /.test(line) &&
    (line.includes(OUR_CODE) || /node:|node_modules.esbuild|<anonymous>\)$/.test(line));
  const lines = (error.stack ?? String(error)).split('\n').filter((line) => !isNoise(line));
  return lines.join('\n') + (error.cause === undefined ? '' : `\nCaused by ${traceOf(error.cause)}`);
}

/** Runs a TypeScript or JavaScript file of a trusted folder, which becomes the working folder. */
export async function importUserCode(folder: string, file: string): Promise<Record<string, unknown>> {
  if (!hooked) register('./module-hooks.js', import.meta.url);
  hooked = true;
  process.setSourceMapsEnabled(true);
  process.chdir(folder);
  try {
    return (await import(pathToFileURL(join(folder, file)).href)) as Record<string, unknown>;
  } catch (error) {
    throw new TuneportError('invalid_file', `${file} could not be loaded. ${traceOf(error)}`);
  }
}
