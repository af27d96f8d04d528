import { readFileSync } from 'node:fs';
import { HUB_TOKEN, type StandInHub, startHub } from '../support/hub.js';
import { downloadFolders } from '../support/pulls.js';
import { startServer } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';
import { test as base, button, expect, field, SERVER_ENV } from './fixtures.js';

const test = base.extend<{ hub: StandInHub }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  async hub({}, use) {
    const hub = await startHub();
    await use(hub);
    await hub.close();
  },
  async server({ hub }, use) {
    const server = await startServer({
      env: { ...SERVER_ENV, ...hub.env },
      args: ['--memory-budget', '3GB'],
    });
    await use(server);
    await server.stop();
  },
});

test('a model of the catalogue is chosen by what fits, paused, resumed and opened', async ({
  page,
  open,
  hub,
}) => {
  const file = (label: string) => `SmolLM2-135M-Instruct-${label}.gguf`;
  const files = { [file('Q8_0')]: readFileSync(await tinyGguf()), [file('Q4_K_M')]: 'x', [file('f32')]: 'x' };
  hub.publish('bartowski/SmolLM2-135M-Instruct-GGUF', files, {
    license: 'apache-2.0',
    sizes: { [file('f32')]: 2.5e9 },
  });
  await open('/discover');
  await expect(page.getByRole('listitem').filter({ hasText: 'Qwen3 4B' })).toContainText('Too large');
  await field(page, 'Search Hugging Face').pressSequentially('typed');
  expect(hub.requests).toEqual([]);

  await button(page, 'Get SmolLM2 135M').click();
  const dialog = page.getByRole('dialog');
  await expect(dialog.getByRole('radio', { name: /^Q8_0 Recommended.*Fits/ })).toBeChecked();
  await dialog.getByRole('radio', { name: /^F32.*Too large/ }).check();
  await expect(dialog).toContainText('may not load');
  await dialog.getByRole('radio', { name: /^Q8_0/ }).check();
  hub.hold('Q8_0', 100_000);
  await dialog.getByRole('button', { name: /^Download/ }).click();

  const downloads = page.getByRole('region', { name: 'Downloads' });
  await expect(downloads).toContainText('100 kB of');
  await button(page, 'Pause smollm2-135m').click();
  await expect(downloads).toContainText('Paused · 100 kB of');
  await page.reload();
  await button(page, 'Resume smollm2-135m').click();
  await expect(downloads).toContainText('Ready');
  expect(hub.rangesOf('Q8_0')).toEqual([undefined, 'bytes=100000-']);
  await page.getByRole('link', { name: 'Open SmolLM2 135M' }).click();
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('smollm2-135m');
});

test('a search finds a gated model, which asks for a token; a download is canceled; offline is said plainly', async ({
  page,
  open,
  hub,
  server,
}) => {
  hub.publish('acme/gated-GGUF', { '<b>gated-Q4_0.gguf': Buffer.alloc(9000) }, { gated: true });
  await open('/discover');
  await field(page, 'Search Hugging Face').fill('gated');
  await page.keyboard.press('Enter');
  await button(page, 'Get acme/gated-GGUF').click();
  const dialog = page.getByRole('dialog');
  await expect(dialog).toContainText('<b>gated-Q4_0.gguf');
  await field(dialog, 'Name').fill('mine');
  await page.keyboard.press('Enter');
  await expect(dialog.getByRole('alert')).toContainText('acme/gated-GGUF is gated');
  await field(dialog, 'Hugging Face token').fill(HUB_TOKEN);
  await page.keyboard.press('Enter');
  await expect(dialog).toContainText('A token is saved');
  hub.hold('gated', 4000);
  await dialog.getByRole('button', { name: /^Download/ }).click();

  await expect(page.getByRole('progressbar', { name: 'mine' })).toHaveAttribute('aria-valuenow', '44');
  await button(page, 'Cancel mine').click();
  await button(dialog, 'Cancel the download').click();
  await expect(page.getByRole('progressbar', { name: 'mine', includeHidden: true })).toHaveCount(0);
  expect(downloadFolders(server.home)).toEqual([]);

  await hub.close();
  await field(page, 'Search Hugging Face').fill('hf://acme/other');
  await button(page, 'Open').click();
  await expect(dialog.getByRole('alert')).toContainText('Check that this machine is online');
});
