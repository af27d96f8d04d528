import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isIgnoredName } from '../../common/code-folders.js';
import { TuneportError } from '../../common/errors.js';

const MAX_FILES = 20_000;

/** The files under `folder/within`, relative to `folder`. Links are followed, except back up the tree. */
export function codeFiles(folder: string, within = ''): string[] {
  const files: string[] = [];
  const visit = (path: string, ancestors: string[]): void => {
    const absolute = join(folder, path);
    const stats = statSync(absolute, { throwIfNoEntry: false });
    if (stats?.isFile() && files.push(path) > MAX_FILES) {
      const message = `The folder ${basename(folder)} has more than ${MAX_FILES} files. Give the model a folder of its own.`;
      throw new TuneportError('too_large', message);
    }
    if (!stats?.isDirectory()) return;
    const real = realpathSync(absolute);
    const isPythonEnvironment = existsSync(join(absolute, 'pyvenv.cfg'));
    if (ancestors.includes(real) || isPythonEnvironment) return;
    for (const name of readdirSync(absolute).sort()) {
      if (!isIgnoredName(name)) visit(path ? `${path}/${name}` : name, [...ancestors, real]);
    }
  };
  visit(within, []);
  return files;
}
