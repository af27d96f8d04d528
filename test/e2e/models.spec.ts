import { readFileSync, writeFileSync } from 'node:fs';
import { startServer } from '../support/server.js';
import { writeTinyGguf } from '../support/tiny-gguf.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import {
  addBridge,
  button,
  choose,
  drop,
  expect,
  field,
  goTo,
  openTab,
  pick,
  SERVER_ENV,
  test,
} from './fixtures.js';

test('a dropped file and a dropped folder become models, and a bad file says why not', async ({
  page,
  open,
  scratch,
  server,
}) => {
  const [gguf] = await writeTinyGguf(scratch('dropped.gguf'));
  writeFileSync(scratch('cut.gguf'), readFileSync(gguf).subarray(0, 100_000));
  const folder = await writeTinyEncoder(scratch('encoder'));
  await open('/models');
  expect(page.url()).not.toContain(server.token);

  await drop(page, scratch('cut.gguf'));
  await expect(page.getByRole('alert')).toContainText(/truncated|cut short|incomplete/);

  await drop(page, gguf, folder);
  const rows = page.getByRole('table', { name: 'Models' }).getByRole('row');
  await expect(rows.filter({ hasText: 'dropped' })).toContainText('Chat');
  await expect(rows.filter({ hasText: 'encoder' })).toContainText('Text embedding');
  await expect(rows.filter({ hasText: /^cut/ })).toHaveCount(0);

  await page.keyboard.press('/');
  await page.keyboard.type('encoder onnx');
  await expect(rows).toHaveText([/Model/, /encoder/]);
});

test('a model is chosen, loaded, set up, unloaded and removed', async ({ page, open, scratch, server }) => {
  const shards = await writeTinyGguf(scratch('split.gguf'), { shards: 2 });
  await open('/models');
  await button(page, 'Import').click();
  await choose(page.getByRole('menuitem', { name: 'Import a file' }), ...shards);
  await page.getByRole('link', { name: 'split', exact: true }).click();

  await button(page, 'Load').click();
  await expect(page.locator('header')).toContainText('Loaded');
  await button(page, 'Unload').click();
  await expect(page.locator('header')).toContainText('On disk');

  await openTab(page, 'Logs');
  await expect(page.locator('pre')).toHaveText(/Loading in process \d+[^]*Loaded on cpu[^]*Unloaded/);

  await openTab(page, 'Settings');
  await field(page, 'Context size').fill('2');
  await button(page, 'Save').click();
  await expect(field(page, 'Context size')).toHaveAccessibleDescription(/32/);
  await field(page, 'Context size').fill('256');
  await button(page, 'Save').click();
  await expect(page.getByText('Saved.')).toBeVisible();
  expect((await server.api('GET', '/api/models/split')).settings).toEqual({ contextSize: 256 });

  await pick(page, 'More', 'Remove');
  await button(page.getByRole('dialog'), 'Remove').click();
  await expect(page.getByRole('heading', { name: 'Models', exact: true })).toBeVisible();
  await expect(page.getByRole('link', { name: 'split', exact: true })).toHaveCount(0);
  expect((await server.request('GET', '/api/models/split')).status).toBe(404);
});

test('without the token the window lists models, and asks for it where it is needed', async ({
  page,
  server,
  addTinyGguf,
}) => {
  await addTinyGguf('owner/tiny');
  await page.goto(server.url);
  await page.getByRole('link', { name: 'owner/tiny' }).click();
  await expect(page.getByRole('heading', { name: 'owner/tiny' })).toBeVisible();
  await expect(button(page, 'More')).toHaveCount(0);

  await goTo(page, 'Runs');
  await field(page, 'Owner’s token').fill('wrong');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('alert')).toContainText('not this server’s token');
  await field(page, 'Owner’s token').fill(server.token);
  await page.keyboard.press('Enter');
  await expect(page.getByText('No runs yet')).toBeVisible();
  await page.reload();
  await expect(page.getByText('No runs yet')).toBeVisible();
});

test('a lost connection shows, and heals by itself', async ({ page, open, server, scratch }) => {
  const [gguf] = await writeTinyGguf(scratch('late.gguf'));
  await open('/models');
  await server.stop();
  await expect(page.getByRole('alert')).toContainText('connection to the server was lost');

  const again = await startServer({
    home: server.home,
    args: ['--port', new URL(server.url).port],
    env: SERVER_ENV,
  });
  try {
    await again.importModel(gguf, 'late');
    await expect(page.getByRole('link', { name: 'late', exact: true })).toBeVisible();
    await expect(page.getByRole('alert')).toHaveCount(0);
  } finally {
    await again.stop();
  }
});

test('with the desktop bridge, a drop is imported by its path, without an upload', async ({
  page,
  open,
  scratch,
}) => {
  const [gguf] = await writeTinyGguf(scratch('local.gguf'));
  await addBridge(page, scratch('.'));
  const posted: string[] = [];
  page.on(
    'request',
    (request) => request.method() === 'POST' && posted.push(new URL(request.url()).pathname),
  );
  await open('/models');
  await drop(page, gguf);
  await expect(page.getByRole('link', { name: 'local', exact: true })).toBeVisible();
  expect(posted).toEqual(['/api/models']);
});

test('a thousand models are filtered, ordered and walked by keyboard, with few rows drawn', async ({
  page,
  open,
  server,
  addTinyGguf,
}) => {
  await addTinyGguf('tiny');
  // The server's own summary, a thousand times over: importing them would take minutes.
  const [tiny] = await server.api('GET', '/api/models');
  const json = Array.from({ length: 1000 }, (_, at) => ({
    ...tiny,
    name: `model-${at}`,
    size: at,
    engine: at % 10 ? 'llama' : 'onnx',
    status: at % 250 ? tiny.status : { state: 'failed', reason: 'Its drive is away.' },
  }));
  await page.route('**/api/models', (route) => route.fulfill({ json }));
  await open('/models');
  const links = page.getByRole('table', { name: 'Models' }).getByRole('link', { name: /^model-/ });
  const focused = page.locator(':focus');
  await expect(links.first()).toHaveText('model-0');

  for (const key of ['/', 'ArrowDown', 'End', 'ArrowUp']) await page.keyboard.press(key);
  await expect(focused).toHaveText('model-998');
  await expect(focused).toBeInViewport();
  await expect(links.filter({ hasText: 'model-992' })).toBeInViewport();
  expect(await links.count()).toBeLessThan(40);

  await field(page, 'Format').selectOption('ONNX');
  await expect(page.getByText('100 of 1,000 models')).toBeVisible();
  await field(page, 'State').selectOption('Failed');
  await field(page, 'Order').selectOption('Largest first');
  await expect(links).toHaveText(['model-750', 'model-500', 'model-250', 'model-0']);
  await expect(page.getByText('Its drive is away.')).toHaveCount(4);
  await field(page, 'Search models').fill('nothing');
  await button(page, 'Clear the search and filters').click();
  await expect(links.first()).toHaveText('model-999');
});
