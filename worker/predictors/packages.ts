import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import { codeFiles } from '../inspect/code-files.js';
import { asRecord, readSideJson } from '../inspect/side-files.js';

/** Where Node would find a package from `from`, without leaving the folder. */
function locate(folder: string, from: string, name: string): string | undefined {
  for (let parent = from; ; parent = posix.dirname(parent)) {
    const candidate = posix.join(parent, 'node_modules', name);
    if (existsSync(join(folder, candidate, 'package.json'))) return candidate;
    if (parent === '.') return undefined;
  }
}

/** The files of the packages that package.json depends on, and of theirs. The app supplies `tuneport` itself. */
export function packageFiles(folder: string): string[] {
  const packages = new Set(['.']);
  for (const path of packages) {
    const manifest = asRecord(readSideJson(folder, posix.join(path, 'package.json')));
    const required = asRecord(manifest.dependencies);
    const optional = { ...asRecord(manifest.peerDependencies), ...asRecord(manifest.optionalDependencies) };
    for (const name of Object.keys({ ...required, ...optional }).filter((each) => each !== 'tuneport')) {
      const found = locate(folder, path, name);
      if (found) packages.add(found);
      else if (!Object.hasOwn(optional, name)) {
        const message = `The package ${name} is not in the folder's node_modules. Run "npm install" there, or import with --link.`;
        throw new TuneportError('invalid_file', message);
      }
    }
  }
  return [...packages].slice(1).flatMap((path) => codeFiles(folder, path));
}
