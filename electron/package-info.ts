import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A file that ships with the app, by its path from the package's root. */
export function packagePath(path: string): string {
  const root = /\/dist\/electron\/[^/]+$/.test(import.meta.url) ? '../../' : '../';
  return fileURLToPath(new URL(root + path, import.meta.url));
}

export const VERSION = (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string })
  .version;
