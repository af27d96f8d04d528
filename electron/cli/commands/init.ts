import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { TuneportError } from '../../../common/errors.js';
import { packagePath } from '../../package-info.js';
import type { GlobalOptions } from '../command.js';
import { printable } from '../output.js';

const asJson = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;

/** Points an editor at this app's own types, so that the folder needs nothing installed. */
function editorConfig(): unknown {
  const nodeTypes = createRequire(import.meta.url).resolve('@types/node/package.json');
  return {
    compilerOptions: {
      target: 'ES2023',
      lib: ['ES2023'],
      module: 'NodeNext',
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      isolatedModules: true,
      allowImportingTsExtensions: true,
      types: ['node'],
      typeRoots: [resolve(nodeTypes, '../..')],
      paths: {
        tuneport: [packagePath('dist/common/sdk/index.d.ts')],
        'tuneport/client': [packagePath('dist/common/client/index.d.ts')],
      },
    },
  };
}

function scaffold(folder: string): string[] {
  const template = packagePath('resources/scaffold');
  const files = {
    ...Object.fromEntries(readdirSync(template).map((name) => [name, readFileSync(join(template, name))])),
    'package.json': asJson({ private: true, type: 'module' }),
    'tsconfig.json': asJson(editorConfig()),
  };
  const taken = Object.keys(files).filter((name) => existsSync(join(folder, name)));
  if (taken.length > 0)
    throw new TuneportError('conflict', `${folder} already has ${taken.join(', ')}. Name a new folder.`);
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(folder, name), content, { flag: 'wx' });
  return Object.keys(files);
}

function nextSteps(given: string): string {
  const path = /^[\w./-]+$/.test(given) ? given : `"${given}"`;
  return `Made a predictor in ${basename(resolve(given))}. Edit predictor.ts, and try:
  tuneport test ${path} --trust
  tuneport import ${path} --link --trust --name hello
  tuneport run hello -i name=world`;
}

export function initCommand(program: Command): void {
  program
    .command('init')
    .description('make a folder with a TypeScript predictor to start from')
    .argument('[folder]', 'where; it is made if need be', '.')
    .addHelpText('after', '\nExample:\n  tuneport init my-predictor')
    .action((given: string, _flags: unknown, command: Command) => {
      const folder = resolve(given);
      const files = scaffold(folder);
      const { json } = command.optsWithGlobals<GlobalOptions>();
      console.log(json ? JSON.stringify({ folder, files }, undefined, 2) : printable(nextSteps(given)));
    });
}
