import { mkdirSync } from 'node:fs';
import type { Page } from '@playwright/test';
import { writeTinyGguf } from '../support/tiny-gguf.js';
import { addBridge, button, expect, field, goTo, openTab, test } from './fixtures.js';

const heading = (page: Page) => page.getByRole('heading', { level: 1 });

test('the first run shows the machine, and adds a model that another tool holds', async ({
  page,
  open,
  server,
  scratch,
}) => {
  mkdirSync(scratch('lm-studio/models/maker/tiny'), { recursive: true });
  await writeTinyGguf(scratch('lm-studio/models/maker/tiny/tiny.gguf'));
  await open('/');
  await expect(heading(page)).toHaveText('Get started');
  await expect(page.getByRole('list', { name: 'Next steps' }).getByRole('link')).toHaveCount(3);
  const { cores } = await server.api('GET', '/api/hardware');
  await expect(page.getByRole('region', { name: 'This machine' })).toContainText(`${cores} core`);

  await page.getByRole('button', { name: /^Add maker/ }).click();
  await expect(page.getByText(/^Added as/)).toBeVisible();
  expect(await server.api('GET', '/api/models')).toMatchObject([{ linked: true }]);
  await page.goto(server.url);
  await expect(heading(page)).toHaveText('Models');
});

test('the palette, shortcuts and menus need no mouse, and an idle window asks for nothing', async ({
  page,
  open,
  addTinyGguf,
}) => {
  await addTinyGguf('tiny');
  await page.clock.install();
  await open('/models');
  const { keyboard } = page;
  const palette = async (text: string) => {
    await keyboard.press('ControlOrMeta+k');
    await expect(page.getByRole('combobox', { name: 'Command' })).toBeFocused();
    await keyboard.type(text);
  };

  await palette('dark\n');
  await expect(page.locator('html')).toHaveCSS('color-scheme', 'dark');
  await palette('tin');
  await keyboard.press('ArrowDown');
  await expect(page.getByRole('option', { selected: true })).not.toHaveText(/^tiny/);
  await keyboard.press('ArrowUp');
  await keyboard.press('Enter');
  await expect(heading(page)).toHaveText('tiny');

  await button(page, 'More').press('Enter');
  await expect(page.getByRole('menuitem').first()).toBeFocused();
  await keyboard.press('ArrowUp');
  await keyboard.press('Enter');
  await expect(button(page, 'Keep it')).toBeFocused();
  await keyboard.press('Escape');
  await expect(button(page, 'More')).toBeFocused();

  await keyboard.press('?');
  await expect(page.getByRole('dialog', { name: 'Keyboard shortcuts' })).toContainText('RunsGR');
  await keyboard.press('Escape');
  await keyboard.type('gr');
  await expect(heading(page)).toHaveText('Runs');
  await keyboard.type('gm');
  await expect(heading(page)).toHaveText('Models');
  await keyboard.type('/gr?');
  await expect(field(page, 'Search models')).toHaveValue('gr?');

  const asked: string[] = [];
  page.on('request', (request) => asked.push(new URL(request.url()).pathname));
  await page.clock.runFor(30_000);
  await page.evaluate(() => fetch('/healthz'));
  expect(asked).toEqual(['/healthz']);

  // A network that dies closes nothing, so silence is all that tells.
  await page.clock.runFor(80_000);
  await page.clock.resume();
  await expect.poll(() => asked).toContain('/api/events');
  await expect(page.getByRole('alert')).toHaveCount(0);
});

test('the desktop app’s commands and switches reach the page', async ({ page, open, server, scratch }) => {
  const paths = await writeTinyGguf(scratch('opened.gguf'));
  const send = (command: object) => page.evaluate((command) => Reflect.get(window, 'obey')(command), command);
  await addBridge(page, scratch('.'));
  await open('/runs');
  await send({ type: 'open', paths });
  await send({ type: 'navigate', path: '/models' });
  await expect(page.getByRole('link', { name: 'opened', exact: true })).toBeVisible();
  await send({ type: 'palette' });
  await page.getByRole('dialog', { name: 'Command palette' }).press('Escape');

  await goTo(page, 'Settings');
  await button(page, 'Light').click();
  await field(page, 'Start at login').click();
  await expect(field(page, 'Start at login')).toBeChecked();
  await openTab(page, 'Storage');
  await button(page, 'Show').click();
  expect(await page.evaluate('calls')).toEqual([
    ['theme', 'system'],
    ['theme', 'light'],
    ['login', true],
    ['reveal', server.home],
  ]);
});
