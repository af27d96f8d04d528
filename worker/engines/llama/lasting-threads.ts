import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../../../common/errors.js';
import { CALLS_TAKE_TURNS } from './native.js';

/** Loads lasting-threads.c, where the build could compile it. It must come before llama.cpp. */
export function keepThreadsBetweenBatches(): void {
  // Two decodes at once would share a pool.
  if (process.env.TUNEPORT_LASTING_THREADS === '0' || !CALLS_TAKE_TURNS) return;
  const name = `lasting-threads-${process.platform}-${process.arch}.node`;
  const path = fileURLToPath(new URL(name, import.meta.url));
  if (!existsSync(path)) return;
  try {
    process.dlopen({ exports: {} }, path, constants.dlopen.RTLD_NOW | constants.dlopen.RTLD_GLOBAL);
  } catch (error) {
    console.error(`llama.cpp starts its threads anew for each batch: ${messageOf(error)}`);
  }
}
