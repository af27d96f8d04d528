import { mkdirSync, rmSync } from 'node:fs';
import { writeCertificate } from '../support/certificate.js';
import { freePort } from '../support/ports.js';
import { writeTinyGguf } from '../support/tiny-gguf.js';
import { button, expect, field, goTo, lastReply, openTab, say, test } from './fixtures.js';

const statusOf = (url: string, headers = {}) =>
  fetch(`${url}/v1/models`, { headers }).then(
    ({ status }) => status,
    () => 'no answer',
  );

test('the server is switched, and given keys and origins', async ({ page, open, server }) => {
  await open('/server?tab=Keys');
  await field(page, 'Serve other tools').click();
  await expect(page.getByText('The server is off')).toBeVisible();
  expect(await statusOf(server.url)).not.toBe(200);
  await field(page, 'Serve other tools').click();
  await expect(page.getByText('need no API key')).toBeVisible();
  expect(await statusOf(server.url)).toBe(200);

  await button(page, 'New key').click();
  await page.keyboard.type('editor\n');
  const key = await page.getByRole('dialog', { name: 'New key for editor' }).getByRole('code').innerText();
  const withKey = { authorization: `Bearer ${key}` };
  await button(page, 'Done').click();
  await expect(page.getByRole('table', { name: 'API keys' })).toContainText('Inference only');
  await expect(page.locator('body')).not.toContainText(key);
  await field(page, 'Ask for a key on this machine too').click();
  await expect(page.getByText('Clients need an API key')).toBeVisible();
  expect([await statusOf(server.url), await statusOf(server.url, withKey)]).toEqual([401, 200]);

  await openTab(page, 'Network');
  await expect(field(page, 'Port')).toBeDisabled();
  await expect(field(page, 'Port')).toHaveAccessibleDescription(/Fixed by --port/);
  await field(page, 'New origin').fill('not an origin');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('alert')).toContainText('origins such as');
  const fromPage = { ...withKey, origin: 'http://localhost:3000' };
  expect(await statusOf(server.url, fromPage)).toBe(403);
  await field(page, 'New origin').fill(fromPage.origin);
  await page.keyboard.press('Enter');
  await expect(button(page, `Remove ${fromPage.origin}`)).toBeVisible();
  expect(await statusOf(server.url, fromPage)).toBe(200);

  await openTab(page, 'Keys');
  await button(page, 'Revoke editor').click();
  await button(page, 'Revoke').click();
  await expect(page.getByText('No keys yet')).toBeVisible();
  expect(await statusOf(server.url, withKey)).toBe(401);
});

test.describe(() => {
  test.use({ ignoreHTTPSErrors: true, storedPort: true });

  test('the port moves and takes up TLS, over which the window chats and shows live figures', async ({
    page,
    open,
    server,
    scratch,
    addTinyGguf,
  }) => {
    await addTinyGguf('tiny');
    const { certFile, keyFile } = await writeCertificate(scratch('.'));
    const port = await freePort();
    const secure = `https://127.0.0.1:${port}`;
    await open('/server?tab=Network');
    await field(page, 'Port').fill(String(port));
    await field(page, 'TLS certificate').fill(certFile);
    await button(page, 'Apply').click();
    await expect(field(page, 'TLS private key')).toHaveAttribute('aria-invalid', 'true');
    await field(page, 'TLS private key').fill(keyFile);
    await button(page, 'Apply').click();
    await expect(page.getByRole('main')).toContainText(secure);

    await page.goto(`${secure}/playground/tiny#token=${server.token}`);
    await field(page, 'Maximum tokens').fill('4');
    await say(page, 'Hello');
    await expect(lastReply(page)).toContainText(/\d tokens?/);
    await goTo(page, 'Server');
    await expect(page.getByRole('table', { name: 'Workers' })).toContainText(/tinyLoaded/);
    await expect(page.getByRole('tabpanel')).toContainText('Requests1Failed0');
    await server.run('tiny', { prompt: 'Hello', max_tokens: 1 });
    await expect(page.getByRole('tabpanel')).toContainText('Requests2Failed0');
    await openTab(page, 'Connect');
    await button(page, 'MCP').click();
    expect(JSON.parse(await page.locator('pre').innerText()).mcpServers.tuneport.url).toBe(`${secure}/mcp`);
  });
});

test('settings are saved, a folder is watched, and the storage is verified and cleaned', async ({
  page,
  open,
  server,
  scratch,
  addTinyGguf,
}) => {
  const stored = async () => (await server.api('GET', '/api/settings')).values;
  await addTinyGguf('tiny');
  await addTinyGguf('tiny', { seed: 2 });
  await open('/settings?tab=Resources');
  await expect(field(page, 'Threads')).toHaveAccessibleDescription(/Fixed by TUNEPORT_THREADS/);
  await field(page, 'Memory budget').fill('plenty');
  await page.keyboard.press('Enter');
  await expect(field(page, 'Memory budget')).toHaveAccessibleDescription(/a size such as/);
  await field(page, 'Memory budget').fill('2 GB');
  await page.keyboard.press('Tab');
  await expect(page.getByRole('complementary')).toContainText('of 2.0 GB');
  await field(page, 'Device').selectOption('CPU');
  await openTab(page, 'History');
  await field(page, 'Record API content').click();
  await field(page, 'Keep predictions for').selectOption('7 days');
  await expect
    .poll(stored)
    .toMatchObject({ memoryBudget: 2e9, device: 'cpu', recordApiContent: false, retentionDays: 7 });

  await openTab(page, 'Storage');
  await button(page, 'Clean up…').click();
  await field(page, 'Also remove versions without a tag').click();
  await expect(page.getByRole('dialog')).toContainText('1 version');
  await button(page, 'Clean up').click();
  await expect(page.getByText(/^Freed [1-9]/)).toBeVisible();
  expect((await server.api('GET', '/api/models/tiny')).versions).toHaveLength(1);

  mkdirSync(scratch('watched'));
  await writeTinyGguf(scratch('watched/seen.gguf'), { seed: 3 });
  await field(page, 'New folder').fill(scratch('watched'));
  await page.keyboard.press('Enter');
  await expect(page.getByRole('list', { name: 'Watched folders' })).toContainText('1 model');
  await button(page, 'Verify').click();
  await expect(page.getByText('All is well')).toBeVisible();

  const [linked] = await writeTinyGguf(scratch('linked.gguf'), { seed: 4 });
  await server.importModel(linked, 'gone', { link: true });
  rmSync(linked);
  await button(page, 'Verify').click();
  await expect(page.getByRole('alert')).toContainText('gone');
});
