import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openedFiles } from '../../electron/shell/arguments.js';
import { autostartEntry, autostarts, setAutostart } from '../../electron/shell/autostart.js';
import { placeWindow } from '../../electron/shell/bounds.js';
import {
  jobOfPull,
  jobOfTraining,
  newlyEnded,
  quitQuestion,
  taskbarProgress,
} from '../../electron/shell/jobs.js';
import { Memory } from '../../electron/shell/memory.js';
import { applicationMenu, contextMenu, trayMenu } from '../../electron/shell/menus.js';
import { openProfile } from '../../electron/shell/profile.js';
import { ServerProcess } from '../../electron/shell/server-process.js';
import { isAlive, temporaryFolder } from '../support/server.js';

const training = (fields = {}) =>
  jobOfTraining({ id: 't', name: 'tuned', status: 'processing', phase: 'running', ...fields });
const pull = (fields = {}) =>
  jobOfPull({ id: 'p', name: 'pulled', state: 'downloading', doneBytes: 30, ...fields });
const quarter = training({ progress: { done: 5, total: 20 } });
const succeeded = training({ status: 'succeeded', phase: undefined });

const primary = { x: 0, y: 25, width: 1440, height: 875 };
const left = { x: -1920, y: 0, width: 1920, height: 1080 };

test('a window comes back where it was, or to the middle when its screen is gone', () => {
  const saved = { x: -1800, y: 10, width: 1700, height: 1000 };
  expect(placeWindow(saved, [primary, left], primary)).toEqual(saved);
  expect(placeWindow(saved, [primary], primary)).toEqual(primary);
  expect(placeWindow(undefined, [primary], primary)).toEqual({ x: 80, y: 63, width: 1280, height: 800 });
  const small = { x: 0, y: 0, width: 800, height: 500 };
  expect(placeWindow(undefined, [small], small)).toEqual({ x: 0, y: 0, width: 900, height: 600 });
});

test('whatever was saved, the window lies wholly on one screen', () => {
  const number = fc.integer({ min: -5000, max: 5000 });
  fc.assert(
    fc.property(fc.record({ x: number, y: number, width: number, height: number }), (saved) => {
      const { x, y, width, height } = placeWindow(saved, [primary, left], primary);
      return [primary, left].some(
        (area) =>
          x >= area.x &&
          y >= area.y &&
          x + width <= area.x + area.width &&
          y + height <= area.y + area.height,
      );
    }),
    { seed: 1 },
  );
});

test.each([
  '',
  '{',
  'null',
  '[]',
  '{"bounds":{"x":"1","y":1,"width":1e99},"theme":"pink","maximized":"yes"}',
])('the damaged state %j is forgotten', (text) => {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'shell.json'), text);
  expect(Object.values(new Memory(folder).values).filter(Boolean)).toEqual([]);
});

test('each home has its own profile, which starts with what the shared one stored', () => {
  const shared = temporaryFolder();
  const stored = 'Local Storage/leveldb/000003.log';
  mkdirSync(join(shared, stored, '..'), { recursive: true });
  writeFileSync(join(shared, stored), 'saved');
  expect(openProfile(join(homedir(), '.tuneport'), shared)).toBe(shared);
  const own = openProfile('/a', shared);
  expect(new Set([shared, own, openProfile('/b', shared)]).size).toBe(3);
  expect(readFileSync(join(own, stored), 'utf8')).toBe('saved');
  writeFileSync(join(own, stored), 'newer');
  expect(readFileSync(join(openProfile('/a', shared), stored), 'utf8')).toBe('newer');
});

test('only model files on this machine are taken from a command line', () => {
  const argv = [
    '/opt/tuneport',
    '.',
    '--log=a.gguf',
    'b c.GGUF',
    'file:///m/%C3%A9%20%231.onnx',
    'notes.txt',
  ];
  const remote = ['https://example.org/d.gguf', 'file://elsewhere/e.gguf', 'file:///%zz.gguf'];
  expect(openedFiles([...argv, ...remote], '/here')).toEqual(['/here/b c.GGUF', '/m/é #1.onnx']);
});

test('an autostart entry quotes its path, and counts as off once the desktop turns it off', () => {
  expect(autostartEntry('/a b/100%/$x"\\\nName=y')).toContain(
    String.raw`Exec="/a b/100%%/\\$x\\"\\\\\nName=y" --window --hidden`,
  );
  process.env.XDG_CONFIG_HOME = temporaryFolder();
  const entry = join(process.env.XDG_CONFIG_HOME, 'autostart/app.tuneport.Tuneport.desktop');
  setAutostart(true, '/opt/tuneport');
  expect(autostarts()).toBe(true);
  writeFileSync(entry, 'Hidden=true\n', { flag: 'a' });
  expect(autostarts()).toBe(false);
  setAutostart(false, '/opt/tuneport');
  expect(existsSync(entry)).toBe(false);
});

test('the taskbar shows the job at work', () => {
  const queued = training({ phase: 'queued' });
  const cases = [
    [],
    [succeeded, training({ phase: 'paused' })],
    [queued, quarter],
    [pull({ totalBytes: 60 })],
    [pull()],
  ];
  expect(cases.map((jobs) => taskbarProgress(jobs, 'win32'))).toEqual([-1, -1, 0.25, 0.5, 2]);
  expect(taskbarProgress([training({ progress: { done: 0, total: 0 } })], 'linux')).toBe(0);
});

test('an ending is told once, unless the user caused it', () => {
  const told = (before, after) =>
    newlyEnded(before, [after]).map(({ outcome }) => Object.values(outcome).join(': '));
  const report = { comparison: { summary: 'Better.' } };
  expect(told([quarter], training({ status: 'succeeded', output: { report } }))).toEqual([
    'tuned is trained: Better.',
  ]);
  expect(told([], training({ status: 'failed', error: { message: 'Why.' } }))).toEqual([
    'Training tuned failed: Why.',
  ]);
  expect(told([quarter], training({ phase: 'paused', pauseReason: 'It crashed.' }))).toHaveLength(1);
  expect(told([pull()], pull({ state: 'succeeded' }))).toHaveLength(1);
  expect(told([succeeded], succeeded)).toEqual([]);
  for (const own of [
    training({ status: 'canceled' }),
    training({ phase: 'paused' }),
    pull({ state: 'paused' }),
  ])
    expect(told([quarter, pull()], own)).toEqual([]);
});

test('the question before quitting names what would stop', () => {
  expect(quitQuestion([succeeded], 0)).toBeUndefined();
  expect(quitQuestion([], 1).detail).toBe('One prediction is under way, and may be cut off.');
  expect(quitQuestion([quarter, pull({ state: 'queued' })], 3).detail).toMatch(
    /^Training tuned \(25%\)\nDownloading pulled \(queued\)\n.*resume.*\n3 predictions/,
  );
});

test.each(['darwin', 'win32', 'linux'])(
  'the menus of %s can edit and quit, and share no shortcut',
  (platform) => {
    const top = applicationMenu(platform, {});
    const items = top.flatMap((menu) => [menu, ...(menu.submenu ?? [])]);
    const keys = items.flatMap(({ accelerator }) => accelerator ?? []);
    expect(new Set(keys).size).toBe(keys.length);
    expect(items.map(({ role }) => role)).toEqual(
      expect.arrayContaining(['editMenu', 'quit', 'about', 'close']),
    );
    expect(top[0].label).toBe(platform === 'darwin' ? 'Tuneport' : '&File');
  },
);

test('a name stays text in the tray, and a right click offers only what applies', () => {
  expect(trayMenu({ jobs: [training({ name: 'q&a' })] }, {}).map(({ label }) => label)).toContain(
    'Training q&&a',
  );
  expect(contextMenu({ isEditable: false, selectionText: 'x' })).toEqual([{ role: 'copy' }]);
  expect(contextMenu({ isEditable: false, selectionText: '' })).toEqual([]);
});

test('a missing Node is named', async () => {
  const server = new ServerProcess({ node: resolve('no-such-node'), root: '.', output: 2 });
  await expect(server.launch({})).rejects.toThrow(/no-such-node.*ENOENT/);
  await server.stop();
});

test('a server that hangs is killed, so that the app can quit', async () => {
  const root = temporaryFolder();
  mkdirSync(join(root, 'dist/electron'), { recursive: true });
  const hang = 'process.send({ url: process.pid, joined: false }); setInterval(() => {}, 1000);';
  writeFileSync(join(root, 'dist/electron/desktop-server.js'), hang);
  const server = new ServerProcess({ node: process.execPath, root, output: 2 });
  const { url: pid } = await server.launch({});
  expect([server.isOurs, isAlive(pid)]).toEqual([true, true]);
  await server.stop(10);
  expect(isAlive(pid)).toBe(false);
});
