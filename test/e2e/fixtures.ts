import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test as base, expect, type Locator, type Page } from '@playwright/test';
import { cli, startServer, temporaryFolder } from '../support/server.js';
import { type TinyGgufOptions, writeTinyGguf } from '../support/tiny-gguf.js';

export { expect };

export const SERVER_ENV = { TUNEPORT_THREADS: '1' };

export type Server = Awaited<ReturnType<typeof startServer>>;

interface Fixtures {
  /** Sets the port in the home's settings, where it can be changed, and not by a flag. */
  storedPort: boolean;
  serverEnv: Record<string, string>;
  server: Server;
  /** The path of a file in a temporary folder of the test's own. */
  scratch: (name: string) => string;
  /** Opens a screen as the owner. */
  open: (path: string) => Promise<void>;
  addTinyGguf: (name: string, options?: TinyGgufOptions) => Promise<void>;
}

export const test = base.extend<Fixtures>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  async scratch({}, use) {
    const folder = temporaryFolder();
    await use((name) => join(folder, name));
  },
  storedPort: [false, { option: true }],
  serverEnv: { HF_HUB_OFFLINE: '1' },
  async server({ scratch, storedPort, serverEnv }, use) {
    // So that the models which other tools hold on this machine are not found.
    const elsewhere = {
      OLLAMA_MODELS: scratch('ollama'),
      LMSTUDIO_HOME: scratch('lm-studio'),
      HF_HUB_CACHE: scratch('hub'),
    };
    const env = { ...SERVER_ENV, ...elsewhere, ...serverEnv };
    if (storedPort) await cli(scratch('home'), ['settings', 'port=0']);
    const server = await startServer({ home: scratch('home'), env, port: storedPort ? null : 0 });
    await use(server);
    await server.stop();
  },
  async page({ page }, use) {
    const problems: string[] = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on(
      'console',
      (message) => /Content.Security.Policy|Trusted/.test(message.text()) && problems.push(message.text()),
    );
    await use(page);
    expect(problems).toEqual([]);
  },
  async open({ page, server }, use) {
    await use(async (path) => {
      await page.goto(`${server.url}${path}#token=${server.token}`);
      await expect(page.getByRole('heading', { level: 1 })).toBeVisible();
    });
  },
  async addTinyGguf({ server, scratch }, use) {
    await use(async (name, options) => {
      const [path] = await writeTinyGguf(scratch('tiny.gguf'), options);
      await server.importModel(path, name);
    });
  },
});

/** Drags files or folders from outside onto the window or a part of it, through the browser's own input path. */
export async function drop(target: Page | Locator, ...files: string[]): Promise<void> {
  const page = 'page' in target ? target.page() : target;
  let place = { x: 600, y: 400 };
  if ('page' in target) {
    await target.evaluate((element) => element.scrollIntoView({ block: 'center' }));
    const { x, y } = (await target.boundingBox())!;
    place = { x: x + 10, y: y + 10 };
  }
  const browser = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
    await browser.send('Input.dispatchDragEvent', { type, ...place, data });
  }
  await browser.detach();
}

export const button = (scope: Page | Locator, name: string): Locator =>
  scope.getByRole('button', { name, exact: true });
export const field = (scope: Page | Locator, label: string): Locator =>
  scope.getByLabel(label, { exact: true });
export const lastReply = (page: Page): Locator => page.getByRole('article', { name: 'Reply' }).last();
export const output = (page: Page): Locator => page.getByRole('region', { name: 'Output' });

export async function say(page: Page, text: string): Promise<void> {
  await field(page, 'Message').fill(text);
  await page.keyboard.press('Enter');
}

export async function goTo(page: Page, area: string): Promise<void> {
  await page.getByRole('navigation').getByRole('link', { name: area, exact: true }).click();
}

export async function pick(page: Page, menu: string, item: string): Promise<void> {
  await button(page, menu).click();
  await page.getByRole('menuitem', { name: item }).click();
}

export async function openTab(page: Page, name: string): Promise<void> {
  await page.getByRole('tab', { name, exact: true }).click();
}

/** Gives the page the desktop app's bridge. `window.obey` sends it a command, and `window.calls` has what it asked. */
export async function addBridge(page: Page, folder: string): Promise<void> {
  await page.addInitScript((folder) => {
    const calls: unknown[] = [];
    let atLogin = false;
    const tuneport = {
      pathForFile: (file: File) => `${folder}/${file.name}`,
      choosePath: async () => folder,
      revealPath: async (path: string) => calls.push(['reveal', path]),
      setTheme: async (theme: string) => calls.push(['theme', theme]),
      startsAtLogin: async () => atLogin,
      setStartsAtLogin: async (on: boolean) => (calls.push(['login', on]), (atLogin = on)),
      onCommand: (obey: unknown) => Object.assign(window, { obey }),
    };
    Object.assign(window, { tuneport, calls });
  }, folder);
}

/** Makes a folder whose predictor has this definition, and gives its path. */
export function writePredictor(folder: string, definition: string): string {
  const imports = "import { existsSync } from 'node:fs';\nimport { definePredictor, t } from 'tuneport';";
  mkdirSync(folder);
  writeFileSync(join(folder, 'predictor.js'), `${imports}\nexport default definePredictor(${definition});\n`);
  return folder;
}

/** Clicks what opens the file chooser, and chooses. */
export async function choose(opener: Locator, ...files: string[]): Promise<void> {
  const chooser = opener.page().waitForEvent('filechooser');
  await opener.click();
  await (await chooser).setFiles(files);
}

/** Where a box is drawn, as left, top, right and bottom in the pixels of an image of this width. */
export function boundsOver(box: Locator, imageWidth: number): Promise<number[]> {
  return box.evaluate((element, width) => {
    const image = element.parentElement!.querySelector('img')!.getBoundingClientRect();
    const { left, top, right, bottom } = element.getBoundingClientRect();
    const edges = [left - image.left, top - image.top, right - image.left, bottom - image.top];
    return edges.map((edge) => Math.round((edge * width) / image.width));
  }, imageWidth);
}
