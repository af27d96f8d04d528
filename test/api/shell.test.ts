// The shell's wiring, on a stand-in for Electron and a real server. The tests of the first group follow one another.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { Client } from '../../electron/cli/client.js';
import { Home } from '../../electron/store/home.js';
import * as electron from '../support/electron-stand-in.js';
import { isAlive, startServer, temporaryFolder, until } from '../support/server.js';

vi.mock('electron', () => electron);

const { app, attempt, system } = electron;
const profile = temporaryFolder();

/** Starts the shell afresh, as a new process would. */
async function startShell(home: Home, { argv = [] as string[], port = '0', first = true } = {}) {
  vi.resetModules();
  app.removeAllListeners();
  Object.assign(system, { windows: [], questions: [], exitCode: undefined, isFirstInstance: first });
  system.paths = { app: resolve('.'), userData: profile };
  Object.assign(process.env, {
    TUNEPORT_HOME: home.folder,
    TUNEPORT_PORT: port,
    TUNEPORT_NODE: process.execPath,
  });
  process.argv = ['electron', ...argv];
  await import('../../electron/shell/main.js');
}

const exited = () => until(() => system.exitCode !== undefined);
const trayLabels = () => system.tray.menu.items.map(({ label }) => label).join('\n');
const flatten = (items) => items.flatMap((item) => [item, ...flatten(item.submenu ?? [])]);
const click = (menu, label: string) =>
  flatten(menu.items)
    .find((item) => item.label === label)
    .click();

async function quit() {
  app.quit();
  await exited();
}

beforeAll(() => void vi.spyOn(console, 'log').mockImplementation(() => undefined));

describe('on a server of its own', () => {
  const home = new Home(temporaryFolder());
  const client = () => new Client(home.readServer()!.url, home.ownerToken());
  const commands: unknown[] = [];
  const train = async (name: string, input: object) =>
    client().json<{ id: string }>('POST', '/api/trainings', {
      data: resolve('resources/samples/clothes-sketches.zip'),
      base: 'fashion-mnist',
      name,
      input,
    });
  let window, bridge;

  beforeAll(async () => {
    await startShell(home, { argv: ['--window', pathToFileURL('/models/my model.gguf').href] });
    window = await until(() => system.windows[0]);
    await import('../../electron/shell/preload.js');
    bridge = system.page.tuneport;
  });

  afterAll(async () => {
    electron.powerMonitor.emit('shutdown');
    await exited();
  });

  test('the window is sandboxed, and opens the app as its owner from another process', async () => {
    expect(window.options.webPreferences).toMatchObject({
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
    });
    expect(window.url).toBe(`${home.readServer()!.url}/#token=${home.ownerToken()}`);
    expect(await client().json('GET', '/api/server')).toMatchObject({ owner: true });
    expect(home.readServer()!.pid).not.toBe(process.pid);
    expect([window.options.icon, system.tray.icon].filter(existsSync)).toHaveLength(2);
  });

  test('opened files wait until the page listens, and again while it reloads', async () => {
    expect(window.webContents.sent).toEqual([]);
    bridge.onCommand((...given: unknown[]) => commands.push(...given));
    expect(commands.splice(0)).toEqual([{ type: 'open', paths: [resolve('/models/my model.gguf')] }]);

    window.webContents.emit('did-navigate');
    app.emit('second-instance', {}, ['tuneport', '--flag=x.gguf', 'b.onnx'], resolve('/downloads'));
    expect(attempt(app, 'open-file', {}, '/c.gguf')).toBe(true);
    await new Promise(setImmediate);
    expect(commands).toEqual([]);
    bridge.onCommand(() => undefined)();
    expect(commands.splice(0)).toEqual([
      { type: 'open', paths: [resolve('/downloads/b.onnx')] },
      { type: 'open', paths: ['/c.gguf'] },
    ]);
  });

  test('the menus reach the page and the system', async () => {
    await until(() => trayLabels().includes('Serving at'));
    system.chosenPaths = ['/d.gguf'];
    for (const label of [
      'Train',
      'Command Palette…',
      'Import Model…',
      'Copy API Address',
      'Open Home Folder',
    ])
      click(system.menu, label);
    await until(() => commands.length === 3);
    expect(commands.splice(0)).toEqual([
      { type: 'navigate', path: '/train' },
      { type: 'palette' },
      { type: 'open', paths: ['/d.gguf'] },
    ]);
    expect((await fetch(`${system.clipboard}/models`)).status).toBe(200);
    expect(system.opened.splice(0)).toEqual([home.folder]);
    window.webContents.emit('context-menu', {}, { isEditable: true });
    expect(system.popup).toContainEqual({ role: 'paste' });
  });

  test('the bridge answers the app’s own main frame, and checks what it is given', async () => {
    expect(bridge.pathForFile({ onDisk: '/e.gguf' })).toBe('/e.gguf');
    expect(await bridge.choosePath('file')).toBe('/d.gguf');
    await bridge.setTheme('dark');
    expect(electron.nativeTheme.themeSource).toBe('dark');
    await bridge.revealPath(home.folder);
    for (const path of ['relative', 5]) await expect(bridge.revealPath(path)).rejects.toThrow('absolute');
    for (system.frame of [
      { url: 'https://example.org/', parent: null },
      { url: window.url, parent: {} },
    ])
      await expect(bridge.revealPath(home.folder)).rejects.toThrow('own page');
    system.frame = undefined;
    expect(system.revealed).toEqual([home.folder]);
  });

  test('only the installed app can start at login', async () => {
    process.env.XDG_CONFIG_HOME = temporaryFolder();
    expect(await bridge.setStartsAtLogin(true)).toBeUndefined();
    const own = process.platform;
    app.isPackaged = true;
    for (const value of ['linux', 'win32', 'darwin']) {
      // The stand-in answers within the call, so nothing else sees the pretended platform.
      Object.defineProperty(process, 'platform', { value });
      const states = [bridge.startsAtLogin(), bridge.setStartsAtLogin(true), bridge.setStartsAtLogin(false)];
      Object.defineProperty(process, 'platform', { value: own });
      expect(await Promise.all(states)).toEqual([false, true, false]);
    }
    app.isPackaged = false;
  });

  test('the page cannot leave the app, open a window or use the camera', () => {
    const { webContents } = window;
    const inside = new URL('/runs', window.url).href;
    const urls = [inside, 'https://example.org/', 'file:///notes.txt'];
    expect(urls.map((url) => attempt(webContents, 'will-navigate', { url }))).toEqual([false, true, true]);
    expect(urls.map((url) => attempt(webContents, 'will-redirect', { url }))).toEqual([false, true, true]);
    expect(webContents.openWindow({ url: 'smb://host/share' })).toEqual({ action: 'deny' });
    expect(attempt(webContents, 'will-attach-webview')).toBe(true);
    expect(system.opened).toEqual(['https://example.org/']);

    const granted: boolean[] = [];
    for (const mediaType of ['audio', 'video']) {
      const details = { requestingUrl: inside, mediaTypes: [mediaType] };
      webContents.requestPermission(null, 'media', (answer: boolean) => granted.push(answer), details);
      granted.push(webContents.checkPermission(null, 'media', inside, { mediaType }));
    }
    expect(granted).toEqual([true, true, false, false]);

    const session = { setSpellCheckerLanguages: vi.fn() };
    app.emit('session-created', session);
    expect(session.setSpellCheckerLanguages).toHaveBeenCalledWith([]);
  });

  test('closing the window keeps serving, and says so once', async () => {
    Object.assign(window, { bounds: { x: 40, y: 50, width: 1000, height: 700 }, maximized: true });
    expect(attempt(window, 'close')).toBe(true);
    expect(window.visible).toBe(false);
    expect((await fetch(`${client().url}/healthz`)).status).toBe(200);
    click(system.tray.menu, 'Open Tuneport');
    expect(window.visible).toBe(true);
    attempt(window, 'close');
    expect(system.notifications.splice(0)).toHaveLength(process.platform === 'darwin' ? 0 : 1);
  });

  test('a training ends in a notification that leads to it', async () => {
    await until(() => existsSync(home.path('starters-added')));
    const { id } = await train('brief', { mode: 'head' });
    const notification = await until(() => system.notifications.pop());
    expect(notification.title).toBe('brief is trained');
    expect([system.blockers.size, window.progress.at(-1)]).toEqual([0, -1]);
    notification.emit('click');
    expect([window.visible, commands.pop()]).toEqual([true, { type: 'navigate', path: `/train/${id}` }]);
  });

  test('a server that dies is started again, and the window follows it', async () => {
    const { pid } = home.readServer()!;
    process.kill(pid, 'SIGKILL');
    await until(() => (home.readServer()?.pid ?? pid) !== pid && window.url.startsWith(`${client().url}/`));
    await until(() => trayLabels().includes('Serving at'));
    expect([system.windows.length, system.notifications]).toEqual([1, []]);
  });

  test('a running training shows progress, keeps the system awake, and is asked about before quitting', async () => {
    await train('long', { mode: 'full', epochs: 100 });
    await until(() => /Training long \(\d+%\)/.test(trayLabels()) && window.progress.at(-1) > 0);
    expect(window.progress.at(-1)).toBeLessThanOrEqual(1);
    expect(system.blockers.size).toBe(1);

    system.answers = ['Keep Working', 'Quit'];
    app.quit();
    expect((await until(() => system.questions[0])).detail).toContain('Training long');
    expect([system.exitCode, window.destroyed]).toEqual([undefined, undefined]);

    const { pid } = home.readServer()!;
    await quit();
    expect([system.exitCode, isAlive(pid), home.readServer()]).toEqual([0, false, undefined]);
  });

  test('the next start has the same bounds and theme, the training paused, and no stale notification', async () => {
    electron.nativeTheme.themeSource = 'system';
    await startShell(home);
    const next = await until(() => system.windows[0]);
    expect([next.bounds, next.maximized, electron.nativeTheme.themeSource]).toEqual([
      window.bounds,
      true,
      'dark',
    ]);
    await until(() => trayLabels().includes('Serving at'));
    expect(await client().json('GET', '/api/trainings')).toMatchObject([
      { name: 'long', phase: 'paused' },
      {},
    ]);
    expect(system.notifications).toEqual([]);
  });
});

describe('beside another server', () => {
  let server;
  beforeAll(async () => void (server = await startServer()));
  afterAll(() => server.stop());

  test('at login it stays in the tray, joins the server, and leaves that running', async () => {
    await startShell(new Home(server.home), { argv: ['--hidden'] });
    await until(() => trayLabels().includes(server.url));
    expect(system.windows).toEqual([]);
    app.emit('second-instance', {}, ['tuneport'], '/');
    expect((await until(() => system.windows[0])).url).toContain(`#token=${server.token}`);
    await quit();
    expect([system.questions, (await server.request('GET', '/healthz')).status]).toEqual([[], 200]);
  });

  test('with its port in use, the window still opens and the tray says so', async () => {
    await startShell(new Home(temporaryFolder()), { port: new URL(server.url).port });
    await until(() => trayLabels().includes('could not be opened'));
    expect([system.windows.length, system.questions]).toEqual([1, []]);
    await quit();
  });

  test('a bad setting is reported, until the user gives up', async () => {
    system.answers = ['Try Again'];
    await startShell(new Home(temporaryFolder()), { port: 'many' });
    await exited();
    expect(system.questions).toHaveLength(2);
    expect([system.exitCode, system.questions[0].detail]).toEqual([
      1,
      expect.stringContaining('TUNEPORT_PORT'),
    ]);
  });

  test('a second instance only hands over, and tells the command line that the app runs', async () => {
    vi.mocked(console.log).mockClear();
    await startShell(new Home(temporaryFolder()), { first: false });
    expect([system.exitCode, system.windows, app.eventNames()]).toEqual([0, [], []]);
    expect(console.log).toHaveBeenCalledWith('Tuneport desktop is ready');
  });
});
