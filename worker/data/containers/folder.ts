import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { checkBytes, checkCount, LIMITS, USE_A_PART } from '../limits.js';
import type { Reading } from '../source.js';

/** The files of a folder or a zip. */
export interface FileTree {
  /** Relative, with `/` between folders. */
  names: string[];
  sizeOf(name: string): number;
  /** Where the file can be read until the data set is closed. */
  pathOf(name: string): Promise<string>;
}

/** What operating systems and editors leave behind. */
const JUNK = /(^|\/)(\.|~\$|(__MACOSX|__pycache__|@eaDir|thumbs\.db|desktop\.ini|Icon\r)(\/|$))/i;

export const isJunk = (name: string): boolean => JUNK.test(name);

/** Follows links, as data sets are often put together from them, but never back into a folder above. */
export async function openFolder(root: string, reading: Reading): Promise<FileTree> {
  const sizes = new Map<string, number>();
  let [entries, bytes] = [0, 0];

  async function walk(prefix: string, ancestors: string[]): Promise<void> {
    const folder = await realpath(join(root, prefix));
    if (ancestors.includes(folder)) return;
    for (const name of await readdir(folder)) {
      if (isJunk(name)) continue;
      checkCount('files', ++entries, LIMITS.files, USE_A_PART);
      reading.progress('Listing the files', entries, 0);
      // A dead link is listed all the same, to be rejected by name.
      const stats = await stat(join(folder, name)).catch(() => undefined);
      if (stats?.isDirectory()) {
        await walk(`${prefix}${name}/`, [...ancestors, folder]);
      } else if (!stats || stats.isFile()) {
        sizes.set(prefix + name, stats?.size ?? 0);
        checkBytes('The folder', (bytes += stats?.size ?? 0), LIMITS.bytes, USE_A_PART);
      }
    }
  }

  await walk('', []);
  return {
    names: [...sizes.keys()],
    sizeOf: (name) => sizes.get(name) ?? 0,
    pathOf: (name) => Promise.resolve(join(root, name)),
  };
}
