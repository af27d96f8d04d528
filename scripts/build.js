// Builds dist/: the Node code file by file and its two programs bundled, the shell and its preload as one file each, and the window.
// `--node-only` skips the window and the public types.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync, existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { bundleOptions, chunksOf, PROGRAMS } from './bundle.js';
import { compileLastingThreads } from './lasting-threads.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const shell = join('electron', 'shell');
const shared = { absWorkingDir: root, platform: 'node', target: 'node20', write: false };
const bundled = { ...shared, bundle: true, external: ['electron'] };

const files = ['common', 'electron', 'worker'].flatMap((layer) =>
  readdirSync(join(root, layer), { recursive: true }).map((file) => join(layer, file)),
);
const sources = files
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && !file.startsWith(shell))
  .filter((file) => !PROGRAMS.some(({ entry }) => join(entry) === file));
const python = files
  .filter((file) => file.endsWith('.py'))
  .map((file) => ({ path: join(root, 'dist', file), contents: readFileSync(join(root, file)) }));

const results = await Promise.all([
  build({ ...shared, entryPoints: sources, outbase: '.', outdir: 'dist', format: 'esm' }),
  ...PROGRAMS.map((program) => build({ ...shared, ...bundleOptions(root, program) })),
  // The installers put these two, and no other code, in Electron's checked archive.
  build({
    ...bundled,
    entryPoints: [join(shell, 'main.ts')],
    outfile: 'dist/electron/shell/main.js',
    format: 'esm',
  }),
  // A sandboxed preload can be neither ESM nor several files.
  build({
    ...bundled,
    entryPoints: [join(shell, 'preload.ts')],
    outfile: 'dist/electron/shell/preload.cjs',
    format: 'cjs',
  }),
]);

const outputs = [
  ...results.flatMap((result) => result.outputFiles),
  ...python,
  ...compileLastingThreads(root),
];

// Renamed into place, so that a running server never starts a worker from half a file.
for (const { path, text, contents } of outputs) {
  if (existsSync(path) && readFileSync(path).equals(contents)) continue;
  mkdirSync(dirname(path), { recursive: true });
  const temporary = `${path}.${process.pid}`;
  writeFileSync(temporary, contents, { mode: text?.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(temporary, path);
}

for (const { folder, prefix } of PROGRAMS.map(chunksOf)) {
  const chunks = readdirSync(join(root, folder)).filter(
    (name) => name.startsWith(prefix) && name.endsWith('.js'),
  );
  for (const path of chunks.map((name) => join(root, folder, name)))
    if (!outputs.some((output) => output.path === path)) rmSync(path, { force: true });
}

if (!process.argv.includes('--node-only')) {
  await import('./declarations.js');
  const vite = await import('vite');
  await vite.build({ configFile: join(root, 'vite.config.js'), logLevel: 'warn' });
}
