// What the stand-in for Electron's executable runs: the shell in the installed archive, on the stand-in module.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { extractAll } from '@electron/asar';
import { app, system } from '../support/electron-stand-in.js';
import { temporaryFolder } from '../support/server.js';

process.argv.splice(0, 2);
process.resourcesPath = join(dirname(process.argv[0]), 'resources');
console.error(`Electron got: ${process.argv.slice(1).join(' ')}.`);

const folder = temporaryFolder();
extractAll(join(process.resourcesPath, 'app.asar'), folder);
const electron = join(folder, 'node_modules/electron');
mkdirSync(electron, { recursive: true });
writeFileSync(join(electron, 'package.json'), '{"type":"module","main":"index.js"}');
writeFileSync(
  join(electron, 'index.js'),
  `export * from '${import.meta.resolve('../support/electron-stand-in.js')}';`,
);

system.paths.userData = temporaryFolder();
Object.assign(app, { isPackaged: true, exit: (code) => process.exit(code) });
await import(join(folder, JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).main));
