import { readFileSync } from 'node:fs';
import type { Page } from '@playwright/test';
import { button, expect, field, lastReply, pick, say, test, writePredictor } from './fixtures.js';

/** Answers with how many messages it was given, and the last of them. */
const PARROT = `{
  input: { messages: t.messages(), tone: t.string({ default: 'plain' }), token: t.secret() },
  output: t.textStream(),
  async *predict({ messages, tone }) { yield messages.length + ' ' + tone + '\\n\\n' + messages.at(-1).content; },
}`;

const list = (page: Page) => page.getByRole('region', { name: 'Conversations' });

test('a chat is edited, saved, found, renamed, exported and deleted', async ({
  page,
  open,
  server,
  scratch,
}) => {
  await server.importModel(writePredictor(scratch('parrot'), PARROT), 'parrot', { trust: true });
  await open('/playground/parrot');
  await field(page, 'Tone').fill('dry');
  await field(page, 'Token').fill('hush');
  await say(page, '```html\n<img src="x">\n```');
  await expect(lastReply(page).locator('pre .hljs-name')).toHaveText('img');
  await expect(page.getByRole('log').locator('img')).toHaveCount(0);
  await expect(button(page, 'Retry')).toBeVisible();
  await say(page, 'second');
  await expect(lastReply(page)).toContainText('3 dry');

  await test.step('the up arrow edits the last message', async () => {
    await page.keyboard.press('ArrowUp');
    await page.keyboard.type(' thought');
    await page.keyboard.press('Enter');
    await expect(lastReply(page)).toContainText(/3 dry\s*second thought/);
    await expect(page.getByRole('article')).toHaveCount(2);
    await expect(field(page, 'Message')).toBeFocused();
  });

  const [{ id }] = await server.api('GET', '/api/conversations');
  const stored = () => server.api('GET', `/api/conversations/${id}`);
  await test.step('it outlasts the page, without its secret', async () => {
    await expect.poll(async () => (await stored()).turns[1].replies[0].text).toContain('thought');
    expect((await stored()).parameters).toEqual({ tone: 'dry' });
    await page.reload();
    await expect(lastReply(page)).toContainText('second thought');
    await expect(field(page, 'Tone')).toHaveValue('dry');
    await field(page, 'Token').fill('hush');
  });

  await test.step('a change from elsewhere makes a copy', async () => {
    const { models, turns, revision } = await stored();
    await server.api('PUT', `/api/conversations/${id}`, { models, turns: turns.slice(0, 1), revision });
    await say(page, 'a zebra');
    await expect(list(page).getByRole('link')).toHaveCount(2);
    expect((await stored()).turns).toHaveLength(1);
    await list(page).locator(`a[href$='${id}']`).click();
    await expect(page.getByRole('article')).toHaveCount(1);
    await field(page, 'Token').fill('hush');
    await server.api('DELETE', `/api/conversations/${id}`);
  });

  await button(page, 'New chat').click();
  await say(page, 'unrelated');
  await expect(list(page).getByRole('link', { name: 'unrelated' })).toBeVisible();
  await field(page, 'Search the conversations').fill('ZEBRA');
  await expect(list(page).getByRole('link')).toHaveText([/html/]);
  await list(page).getByRole('link').click();
  await expect(lastReply(page)).toContainText('a zebra');

  await list(page).getByRole('button').click();
  await page.getByRole('menuitem', { name: 'Rename' }).click();
  await field(page, 'Title').fill('Animals');
  await page.keyboard.press('Enter');
  const download = page.waitForEvent('download');
  await pick(page, 'Actions for Animals', 'Export as Markdown');
  expect(readFileSync(await (await download).path(), 'utf8')).toMatch(/^# Animals\n.*## You\n\na zebra/s);

  await server.api('DELETE', '/api/models/parrot');
  await expect(field(page, 'Message')).toHaveCount(0);
  await expect(lastReply(page)).toContainText('a zebra');
  await pick(page, 'Actions for Animals', 'Delete');
  await button(page.getByRole('dialog'), 'Delete').click();
  await expect(page.getByRole('article')).toHaveCount(0);
  expect(await server.api('GET', '/api/conversations')).toMatchObject([{ title: 'unrelated' }]);
});
