// The steps that make a clone runnable. No package's install script runs, because several download from outside npm.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const BUILD_STAMP = join(root, 'dist', '.built');
const [major, minor] = process.versions.node.split('.').map(Number);

/** Says nothing unless it fails: the compiler has pages of harmless warnings. */
export function npm(args, { env, cwd = root } = {}) {
  const options = { cwd, encoding: 'utf8', maxBuffer: Infinity, env: { ...process.env, ...env } };
  // Under `npm link`, `npm pack --dry-run` or a global install, the outer npm's flags are in the environment.
  const { status, error, stdout, stderr } = spawnSync('npm', [...args, '--global=false', '--dry-run=false'], {
    ...options,
    shell: process.platform === 'win32',
  });
  if (status === 0) return;
  console.error(`${error?.message ?? stdout + stderr}\n"npm ${args.join(' ')}" failed.`);
  process.exit(1);
}

/** Whether npm's record of what it installed agrees with the lock file. */
function isInstalled() {
  const record = join(root, 'node_modules', '.package-lock.json');
  if (!existsSync(record)) return false;
  const packagesOf = (path) => JSON.parse(readFileSync(path, 'utf8')).packages;
  const installed = packagesOf(record);
  return Object.entries(packagesOf(join(root, 'package-lock.json'))).every(
    ([path, { version, optional }]) =>
      path === '' || (installed[path] ? installed[path].version === version : optional),
  );
}

export function install() {
  if (isInstalled()) return;
  console.error('Installing the dependencies.');
  npm(['ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund']);
}

/** From Node 22, SQLite comes ready-built from npm. */
export function compileSqlite() {
  if (major >= 22 || existsSync(join(root, 'node_modules/better-sqlite3/build/Release/better_sqlite3.node')))
    return;
  console.error('Compiling SQLite for Node 20. This needs a C++ toolchain, and takes a minute or two, once.');
  // With the headers that came with Node, node-gyp has nothing to download.
  const prefix = dirname(dirname(realpathSync(process.execPath)));
  const headers = existsSync(join(prefix, 'include/node/node.h')) && { npm_config_nodedir: prefix };
  npm(['run', 'compile-sqlite'], { env: { ...headers, JOBS: 'max' } });
}

/** A folder's time changes when a file in it is removed. */
function isBuilt() {
  const builtAt = statSync(BUILD_STAMP, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const inside = (folder) =>
    ['', ...readdirSync(join(root, folder), { recursive: true })].map((path) => join(folder, path));
  const sources = [
    'package-lock.json',
    'vite.config.js',
    ...['common', 'electron', 'renderer', 'worker', 'scripts'].flatMap(inside),
  ];
  return sources.every((path) => statSync(join(root, path)).mtimeMs < builtAt);
}

export async function build() {
  if (isBuilt()) return;
  await import('./build.js');
  writeFileSync(BUILD_STAMP, '');
}

export function checkNode() {
  if (major > 20 || (major === 20 && minor >= 19)) return;
  console.error(`Tuneport needs Node 20.19 or newer, and this is ${process.version}.`);
  process.exit(1);
}
