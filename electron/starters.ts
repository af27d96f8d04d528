import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import type { App } from './app.js';
import { packagePath } from './package-info.js';

/** Adds the bundled models to a home, once, so that one which the user removes stays removed. */
export async function addStarters({ home, library }: App): Promise<void> {
  const marker = home.path('starters-added');
  if (existsSync(marker)) return;
  const folder = packagePath('resources/starters');
  const missing = readdirSync(folder).filter((entry) => !library.has(parse(entry).name));
  await Promise.all(missing.map((entry) => library.import(join(folder, entry), { name: parse(entry).name })));
  writeFileSync(marker, '');
}
