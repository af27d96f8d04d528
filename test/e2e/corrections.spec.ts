import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Page } from '@playwright/test';
import { cli } from '../support/server.js';
import {
  button,
  choose,
  expect,
  field,
  goTo,
  lastReply,
  output,
  pick,
  say,
  SERVER_ENV,
  test,
} from './fixtures.js';

const resource = (path: string) => resolve(import.meta.dirname, '../../resources', path);

async function confirmCorrection(page: Page): Promise<void> {
  await button(page, 'Add to data set').click();
  await expect(page.getByRole('dialog')).toHaveCount(0);
}

test('a corrected reply is trained on, and the tuned model gives it where its base does not', async ({
  page,
  open,
  server,
}) => {
  await server.importModel(resource('starters/demo-chat.gguf'), 'dates');
  await open('/playground/dates');
  await field(page, 'Temperature').fill('0');
  for (const [question, reply, right] of [
    ['1 June 1999', '1999-06-01', 'A slip'],
    ['3 May 2021', '2021-05-03', 'Monday'],
  ] as const) {
    await button(page, 'New chat').click();
    await say(page, question);
    await expect(lastReply(page)).toContainText(reply);
    await button(page, 'Correct').click();
    await expect(field(page, 'Right reply')).toBeFocused();
    await field(page, 'Right reply').fill(right);
    await confirmCorrection(page);
    await expect(lastReply(page)).toContainText(right);
  }
  await expect(page.getByRole('meter', { name: 'Context used' })).toHaveAttribute(
    'aria-valuenow',
    /^[1-9]\d$/,
  );

  await page.getByRole('link', { name: 'In dates-fixes' }).click();
  await page.getByRole('row', { name: 'A slip' }).getByRole('checkbox').check();
  await button(page, 'Remove 1 row').click();
  await button(page, 'Remove').click();
  await expect(page.getByRole('row', { name: 'A slip' })).toHaveCount(0);
  const download = page.waitForEvent('download');
  await pick(page, 'More actions', 'Export');
  expect(JSON.parse(readFileSync(await (await download).path(), 'utf8')).messages).toEqual([
    { role: 'user', content: '3 May 2021' },
    { role: 'assistant', content: 'Monday' },
  ]);

  await button(page, 'Train on it').click();
  await expect(field(page, 'Base model')).toHaveValue('dates lora');
  await field(page, 'Epochs').fill('80');
  await button(page, 'Start training').click();
  await page.getByRole('link', { name: 'Compare with base' }).click();
  await field(page, 'Temperature').fill('0');
  await say(page, '3 May 2021');
  await expect(page.getByRole('article')).toHaveText([/^dates-fixesTunedMonday/, /^datesBase2021-05-03/]);
});

test('a corrected label joins other pictures, trains from the command line, and shows beside its base', async ({
  page,
  open,
  server,
}) => {
  await server.importModel(resource('starters/fashion-mnist'), 'clothes');
  const giveBag = () => choose(field(page, 'Image'), resource('samples/pictures/bag.png'));
  await open('/playground/clothes');
  await giveBag();
  await button(page, 'Run').click();
  await expect(output(page).locator('strong')).toHaveText('bag');
  await button(page, 'Correct').click();
  await field(page, 'Right label').selectOption({ label: 'New label…' });
  await field(page, 'New label').fill('bag/purse');
  await confirmCorrection(page);

  await goTo(page, 'Train');
  await page.getByRole('link', { name: 'clothes-fixes' }).click();
  await expect(page.getByRole('row', { name: 'bag/purse' }).locator('img')).toHaveJSProperty(
    'naturalHeight',
    112,
  );
  await button(page, 'More actions').click();
  await choose(
    page.getByRole('menuitem', { name: 'Add the rows of a file' }),
    resource('samples/clothes-sketches.zip'),
  );
  await expect(page.getByText('241 rows · 7 labels')).toBeVisible();
  await button(page, 'Train on it').click();
  await expect(page.getByRole('img', { name: /labelled bag\/purse$/ })).toBeVisible();

  const args = ['train', 'clothes', '--data', 'dataset:clothes-fixes', '--name', 'mine', '-i', 'mode=head'];
  expect(await cli(server.home, args, { env: SERVER_ENV })).toMatchObject({ code: 0 });
  await goTo(page, 'Playground');
  await field(page, 'Model').selectOption('mine');
  await button(page, 'Compare with base').click();
  await giveBag();
  await button(page, 'Run').click();
  await expect(page.getByRole('region', { name: /^Output of/ }).locator('strong')).toHaveText([
    'bag/purse',
    'bag',
  ]);

  await goTo(page, 'Train');
  await page.getByRole('link', { name: 'mine', exact: true }).click();
  await expect(page.getByRole('table', { name: 'Samples' }).locator('img')).toHaveCount(8);
});
