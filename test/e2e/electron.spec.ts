// The real shell in the real Electron, wherever its binary has been fetched (`npm start` does that).
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { _electron, type ElectronApplication, expect, type Page, test } from '@playwright/test';
import { desktopObstacle } from '../../electron/cli/desktop.js';
import { launch } from '../support/programs.js';
import { isAlive, temporaryFolder } from '../support/server.js';

/** Found without loading the package, which would download it. */
function findBinary(): string | undefined {
  const record = resolve('node_modules/electron/path.txt');
  const binary = existsSync(record) && resolve('node_modules/electron/dist', readFileSync(record, 'utf8'));
  return binary && existsSync(binary) ? binary : undefined;
}

const binary = findBinary();
const obstacle = binary
  ? desktopObstacle({ platform: process.platform, env: process.env, isRoot: process.getuid?.() === 0 })
  : "Electron's binary has not been downloaded";

// The list of results shows titles, and not the reasons for a skip.
test.describe(obstacle ? `the desktop app (skipped: ${obstacle})` : 'the desktop app', () => {
  test.skip(obstacle !== undefined && !process.env.TUNEPORT_REQUIRE_ELECTRON, obstacle);
  test.describe.configure({ mode: 'serial' });

  let app: ElectronApplication;
  let page: Page;
  let home: string;
  let args: string[];
  let env: Record<string, string>;
  const server = () => JSON.parse(readFileSync(join(home, 'server.json'), 'utf8'));
  const isVisible = () => app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].isVisible());

  test.beforeAll(async () => {
    if (obstacle) throw new Error(`Electron is required, but ${obstacle}.`);
    home = temporaryFolder();
    args = [resolve('.'), `--user-data-dir=${temporaryFolder()}`];
    env = { ...process.env, TUNEPORT_HOME: home, TUNEPORT_PORT: '0', TUNEPORT_NODE: process.execPath };
    app = await _electron.launch({ executablePath: binary, args, env });
    page = await app.firstWindow({ timeout: 90_000 });
  });

  test.afterAll(() => app?.close());

  test('the page has the bridge and no Node, and a worker answers', async () => {
    await expect(page.getByText('demo-chat').first()).toBeVisible();
    const seen = await page.evaluate(() => [
      typeof window.tuneport.choosePath,
      typeof require,
      typeof process,
    ]);
    expect(seen).toEqual(['function', 'undefined', 'undefined']);
    const answer = await page.request.post(`${server().url}/api/runs`, {
      data: { model: 'demo-chat', input: { prompt: '3 May 2021' } },
    });
    expect(await answer.json()).toMatchObject({ status: 'succeeded' });
  });

  test('a menu moves the page', async () => {
    await app.evaluate(({ Menu }) => {
      const items = Menu.getApplicationMenu().items.flatMap(({ submenu }) => submenu?.items ?? []);
      items.find(({ label }) => label === 'Runs').click();
    });
    await expect(page).toHaveURL(/\/runs$/);
  });

  test('a chosen file has a path, so it need not be uploaded', async () => {
    const path = join(temporaryFolder(), 'notes.txt');
    writeFileSync(path, 'notes');
    const input = await page.evaluateHandle(() =>
      document.body.appendChild(Object.assign(document.createElement('input'), { type: 'file' })),
    );
    await input.setInputFiles(path);
    expect(await input.evaluate(({ files }) => window.tuneport.pathForFile(files[0]))).toBe(path);
  });

  test('it serves with the window closed, and a second start shows it with the opened model', async () => {
    await app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close());
    await expect.poll(isVisible).toBe(false);
    expect((await fetch(`${server().url}/healthz`)).status).toBe(200);

    const model = join(temporaryFolder(), 'double-clicked.gguf');
    writeFileSync(model, readFileSync('resources/starters/demo-chat.gguf'));
    expect(await launch(binary, [...args, model], { env }).exited).toBe(0);
    await expect.poll(isVisible).toBe(true);
    await expect(page.getByText('double-clicked').first()).toBeVisible();
  });

  test('quitting stops the server', async () => {
    const { pid } = server();
    await app.close();
    await expect.poll(() => isAlive(pid)).toBe(false);
  });
});
