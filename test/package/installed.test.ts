// electron-builder lays out the Linux app, around a script that stands in for Electron's executable. All else is real.
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { listPackage } from '@electron/asar';
import { FuseV1Options, getCurrentFuseWire } from '@electron/fuses';
import { SENTINEL } from '@electron/fuses/dist/constants.js';
import { beforeAll, describe, expect, test } from 'vitest';
import { Home } from '../../electron/store/home.js';
import { NODE_VERSION } from '../../scripts/package/node-runtime.js';
import { launch, outputOf } from '../support/programs.js';
import { isAlive, temporaryFolder, until } from '../support/server.js';
import { copyCheckout, userEnvironment } from './checkout.js';
import { smokeTest } from './smoke.js';

/** The wire's version and length, and then Electron's defaults. */
const FUSE_WIRE = `${SENTINEL}\x01\x09101100011`;

function electronStandIn(): string {
  const folder = temporaryFolder();
  const script = `#!/bin/sh\nexec '${process.execPath}' '${resolve('test/package/as-electron.js')}' "$0" "$@"\n#${FUSE_WIRE}\n`;
  writeFileSync(join(folder, 'electron'), script, { mode: 0o755 });
  mkdirSync(join(folder, 'resources'));
  return folder;
}

describe.runIf(process.platform === 'linux')('the application folder', () => {
  const place = temporaryFolder();
  const installed = join(place, 'Tuneport app');
  const root = join(installed, 'resources/tuneport');
  const node = join(root, 'runtime/node');
  /** As the deb links it. */
  const command = join(place, 'tuneport');

  beforeAll(async () => {
    const cwd = copyCheckout({ borrow: true });
    cpSync('dist', join(cwd, 'dist'), { recursive: true });
    const args = ['--linux', '--dir', '--publish', 'never', `--config.electronDist=${electronStandIn()}`];
    const env = { ...userEnvironment(), NO_UPDATE_NOTIFIER: '1' };
    await outputOf(resolve('node_modules/.bin/electron-builder'), args, { cwd, env });
    const unpacked = readdirSync(join(cwd, 'release')).find((name) => name.endsWith('unpacked'));
    renameSync(join(cwd, 'release', unpacked), installed);
    symlinkSync(join(installed, 'tuneport'), command);
  });

  test('with no display, it serves, predicts and trains on the Node that it ships', async () => {
    expect(await outputOf(node, ['--version'])).toBe(`v${NODE_VERSION}\n`);
    await smokeTest(command, {
      whileServing: ({ pid }) => expect(readlinkSync(`/proc/${pid}/exe`)).toBe(node),
    });
  });

  test('it has no link to the outside, and only this target’s native libraries', () => {
    const entries = readdirSync(root, { recursive: true, withFileTypes: true });
    expect(entries.filter((entry) => entry.isSymbolicLink())).toEqual([]);
    const native = entries
      .filter(({ name }) => /\.(node|so|dll|dylib|exe)(\.\d+)*$/.test(name))
      .map(({ parentPath, name }) => join(parentPath, name).slice(root.length));
    expect(native.length).toBeGreaterThan(10);
    const own = new RegExp(`linux[-/]${process.arch}`);
    expect(native.filter((path) => !own.test(path) || /musl|cuda/.test(path))).toEqual([]);
  });

  test('Electron runs only the archive, which holds only the shell', async () => {
    const files = listPackage(join(installed, 'resources/app.asar')).filter((path) => path.includes('.'));
    expect(files.sort()).toEqual([
      '/dist/electron/shell/main.js',
      '/dist/electron/shell/preload.cjs',
      '/package.json',
    ]);
    const wire = await getCurrentFuseWire(join(installed, 'tuneport-window'));
    const on = Object.keys(FuseV1Options).filter((name) => wire[FuseV1Options[name]] === '1'.charCodeAt(0));
    expect(on).toEqual(['EnableEmbeddedAsarIntegrityValidation', 'OnlyLoadAppFromAsar']);
  });

  test('the launcher that macOS uses works too, and the AppImage’s flag does not reach a command', async () => {
    const version = await outputOf(join(root, 'bin/tuneport'), ['--version']);
    expect(await outputOf(command, ['--no-sandbox', '--version'])).toBe(version);
  });

  test.each([
    ['a desktop entry', ['--no-sandbox', '--window', 'file:///a.gguf'], 'SIGTERM'],
    ['a bare command', [], 'SIGKILL'],
  ])('%s opens the shell, whose server ends with it', async (_how, args, signal) => {
    const home = new Home(temporaryFolder());
    const shell = launch(command, args, {
      env: { DISPLAY: ':0', TUNEPORT_HOME: home.folder, TUNEPORT_PORT: '0' },
    });
    let pid: number;
    try {
      expect((await shell.prints(/Electron got: (.*)\.\n/))[1]).toBe(args.join(' '));
      await shell.prints(/desktop is ready/);
      ({ pid } = await until(() => home.readServer()));
      expect(readlinkSync(`/proc/${pid}/exe`)).toBe(node);
    } finally {
      shell.child.kill(signal);
    }
    await until(() => !isAlive(pid));
    expect(home.readServer()).toBeUndefined();
  });
});
