import { join } from 'node:path';
import { test as base, expect, type Locator, type Page } from '@playwright/test';
import { startServer, temporaryFolder } from '../support/server.js';
import { type TinyGgufOptions, writeTinyGguf } from '../support/tiny-gguf.js';

export { expect };

export const SERVER_ENV = { TUNEPORT_THREADS: '1' };

interface Fixtures {
  server: Awaited<ReturnType<typeof startServer>>;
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
  async server({ scratch }, use) {
    const server = await startServer({ home: scratch('home'), env: SERVER_ENV });
    await use(server);
    await server.stop();
  },
  async page({ page }, use) {
    const problems: string[] = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on(
      'console',
      (message) => /Content.Security.Policy/.test(message.text()) && problems.push(message.text()),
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

/** Drags files or folders from outside onto the window, through the browser's own input path. */
export async function drop(page: Page, ...files: string[]): Promise<void> {
  const browser = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
    await browser.send('Input.dispatchDragEvent', { type, x: 600, y: 400, data });
  }
  await browser.detach();
}

export const button = (scope: Page | Locator, name: string): Locator =>
  scope.getByRole('button', { name, exact: true });
export const field = (page: Page, label: string): Locator => page.getByLabel(label, { exact: true });
export const lastReply = (page: Page): Locator => page.getByRole('article', { name: 'Reply' }).last();
export const output = (page: Page): Locator => page.getByRole('region', { name: 'Output' });

export async function say(page: Page, text: string): Promise<void> {
  await field(page, 'Message').fill(text);
  await page.keyboard.press('Enter');
}

export async function goTo(page: Page, area: string): Promise<void> {
  await page.getByRole('navigation').getByRole('link', { name: area, exact: true }).click();
}
