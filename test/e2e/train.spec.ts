import { existsSync, writeFileSync } from 'node:fs';
import { Random } from '../../common/random.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { button, drop, expect, field, goTo, lastReply, output, say, test } from './fixtures.js';

const ALPHABETS = { digits: '0123', letters: 'abcd' };

function labelledRows(count: number): string[] {
  const random = new Random(1);
  return Array.from({ length: count }, () =>
    Object.entries(ALPHABETS).map(([label, alphabet]) => {
      const text = Array.from({ length: 12 }, () => alphabet[random.below(alphabet.length)]).join(' ');
      return `${text};${label}`;
    }),
  ).flat();
}

test('from the drop of a data set to the tuned model’s answer', async ({ page, open, server, scratch }) => {
  await server.importModel(await writeTinyEncoder(scratch('encoder')), 'encoder');
  writeFileSync(scratch('kinds.csv'), ['Text;Label', 'no label here;', ...labelledRows(100)].join('\n'));
  await open('/models');
  await drop(page, scratch('kinds.csv'));

  await expect(field(page, 'Separator')).toHaveValue(';');
  await expect(field(page, 'Label column')).toHaveValue('Label');
  await expect(page.getByRole('list', { name: 'Rows for each label' })).toHaveText('digits100letters100');
  const rejected = page.getByRole('table', { name: 'Rejected rows' }).getByRole('cell');
  await expect(rejected).toHaveText(['2', 'Label', /empty/i, /\w/]);

  await field(page, 'Read as').selectOption('chat');
  await expect(field(page, 'Response column')).toHaveValue('Label');
  await expect(page.getByRole('table', { name: 'Preview' })).toContainText('Assistantdigits');
  await expect(page.getByRole('alert')).toContainText('No model here can learn from chat data');
  await field(page, 'Read as').selectOption('labelled-text');

  await field(page, 'Base model').selectOption({ label: 'encoder' });
  await field(page, 'Name of the result').fill('kinds');
  await field(page, 'Batch size').fill('0');
  await expect(field(page, 'Batch size')).toHaveAccessibleDescription(/>= 1/);
  await expect(button(page, 'Start training')).toBeDisabled();
  await field(page, 'Batch size').fill('8');
  await field(page, 'Epochs').fill('5');
  await button(page, 'Start training').click();

  await expect(page.getByRole('table', { name: 'Confusion matrix' })).toBeVisible();
  await expect(page.getByText(/→ 100\.0%/)).toBeVisible();
  await button(page, 'Export').click();
  await field(page, 'Destination').fill(scratch('exported'));
  await page.keyboard.press('Enter');
  await expect(page.getByText(/^Exported/)).toBeVisible();
  expect(existsSync(scratch('exported/tokenizer.json'))).toBe(true);

  await page.getByRole('link', { name: 'Try it' }).click();
  for (const [text, label] of [
    ['3 1 2 0 0 1 2 3', 'digits'],
    ['d a b c c a b d', 'letters'],
  ]) {
    await field(page, 'Text').fill(text);
    await button(page, 'Run').click();
    await expect(output(page).locator('strong')).toHaveText(label);
  }

  await button(page, 'Correct').click();
  await field(page, 'Right label').selectOption('digits');
  await button(page, 'Add to data set').click();
  await expect(page.getByText('It has 1 row')).toBeVisible();
  expect(await server.api('GET', '/api/datasets/kinds-fixes/rows')).toMatchObject([
    { model: 'kinds', example: { text: 'd a b c c a b d', label: 'digits' } },
  ]);
  await page.goBack();
  await button(page, 'Train again').click();
  await expect(field(page, 'Epochs')).toHaveValue('5');
});

test('a training is watched, paused, served, resumed, canceled and compared', async ({
  page,
  open,
  server,
  scratch,
  addTinyGguf,
}) => {
  await addTinyGguf('tiny');
  const rows = Array.from({ length: 40 }, (_, index) =>
    JSON.stringify({ prompt: `say ${index}`, completion: 'ok' }),
  );
  writeFileSync(scratch('ok.jsonl'), rows.join('\n'));
  const start = (name: string, steps: number) =>
    server.api('POST', '/api/trainings', {
      data: scratch('ok.jsonl'),
      base: 'tiny',
      name,
      input: { max_steps: steps },
    });
  const { id } = await start('long', 40_000);
  const legend = page.getByRole('figure', { name: 'Training loss' }).getByRole('cell');
  const lastStep = async () => Number(await legend.first().innerText());

  await open(`/train/${id}`);
  await expect.poll(lastStep).toBeGreaterThan(1);
  await button(page, 'Pause').click();
  await expect(button(page, 'Resume')).toBeEnabled();
  const { step } = (await server.api('GET', `/api/trainings/${id}/metrics`)).at(-1);
  await expect.poll(lastStep).toBe(step);

  const checkpoint = (await server.api('GET', `/api/trainings/${id}/checkpoints`)).at(-1);
  await page.getByRole('tab', { name: 'Checkpoints' }).click();
  await button(page, 'Serve').last().click();
  await expect(field(page, 'Model')).toHaveValue(`long-step-${checkpoint.step}`);
  await field(page, 'Maximum tokens').fill('2');
  await say(page, 'say 1');
  await expect(lastReply(page)).toContainText(/\d tokens?/);

  await page.goBack();
  await button(page, 'Resume').click();
  await expect.poll(lastStep).toBeGreaterThan(step);
  await button(page, 'Cancel').click();
  await button(page, 'Cancel the training').click();
  await expect(page.locator('header')).toContainText('Canceled');

  await start('queued', 30_000);
  await goTo(page, 'Train');
  await field(page, 'Compare long').check();
  await field(page, 'Compare queued').check();
  await button(page, 'Compare').click();
  await expect(page.getByRole('row', { name: 'Max steps' })).toHaveText(/30000.*40000/);
  await expect(page.getByRole('row', { name: 'Batch size' })).toHaveCount(0);
});
