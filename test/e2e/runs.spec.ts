import { seedRuns } from '../support/seed-history.js';
import { button, expect, field, test, writePredictor } from './fixtures.js';

const SHOUT = `{ input: { text: t.string() }, output: t.string(), predict: ({ text }) => text.toUpperCase() }`;

test('a long history is paged, filtered, and follows new runs without fetching the old ones', async ({
  page,
  open,
  server,
  scratch,
}) => {
  seedRuns(server.home, 1000);
  await server.importModel(writePredictor(scratch('shout'), SHOUT), 'shout', { trust: true });
  const fromPort = (text: string) =>
    fetch(`${server.url}/api/runs`, {
      method: 'POST',
      body: JSON.stringify({ model: 'shout', input: { text } }),
    });
  const rows = page.getByRole('table', { name: 'Runs' }).locator('tbody').getByRole('row');
  await open('/runs');
  await expect(rows.first()).toContainText('Question 999');

  const update = page.waitForResponse(
    async (response) =>
      response.url().includes('/api/history') && (await response.text().catch(() => '')).includes('hello'),
  );
  await fromPort('hello');
  await expect(rows.first()).toContainText(/hello.*Succeeded.*Port/);
  expect(await (await update).text()).not.toContain('Question');

  await test.step('the keyboard reaches older pages, and the list then holds still', async () => {
    await rows.first().getByRole('link').focus();
    const reachesOldest = () =>
      page.keyboard.press('End').then(() => page.getByText('Question 1', { exact: true }).count());
    await expect.poll(reachesOldest, { intervals: [50] }).toBe(1);
    expect(await rows.count()).toBeLessThan(50);
    await fromPort('meanwhile');
    await button(page, 'Newer runs').click();
    await expect(rows.first()).toContainText('meanwhile');
  });

  await field(page, 'Status').selectOption('failed');
  await expect(rows).toHaveText(Array(10).fill(/Too slow/));
  await field(page, 'Search the runs').fill('no such words');
  await page.getByRole('link', { name: 'Clear the filters' }).click();

  await server.api('PATCH', '/api/settings', { recordApiContent: false });
  await fromPort('private');
  await expect(rows.first()).toContainText(/Content not recorded.*Succeeded/);
  await rows.first().getByRole('link').click();
  await expect(page.getByText('while recording was off')).toBeVisible();
  await expect(button(page, 'Run again')).toBeDisabled();
  await expect(page.getByRole('main')).not.toContainText(/private/i);
});
