import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { channelOf, imageModel, scene } from '../support/vision-models.js';
import { button, drop, expect, field, output, pick, test, writePredictor } from './fixtures.js';

test('dropped code runs only once it is trusted, and a failed setup shows its logs', async ({
  page,
  open,
  scratch,
}) => {
  const folder = writePredictor(
    scratch('broken'),
    `{
      input: {},
      output: t.string(),
      setup({ log }) {
        log('Looking for weights');
        throw new Error('No weights here');
      },
      predict: () => '',
    }`,
  );
  const mark = `(await import('node:fs')).writeFileSync(${JSON.stringify(scratch('ran'))}, '');`;
  appendFileSync(join(folder, 'predictor.js'), mark);
  await open('/models');
  const question = page.getByRole('dialog', { name: 'Do you trust broken?' });

  await drop(page, folder);
  await expect(question).toContainText('the code in predictor.js');
  await expect(question).not.toContainText(/--trust|Python/);
  await button(question, 'Cancel').click();
  await drop(page, folder);
  await expect(question).toBeVisible();
  expect(existsSync(scratch('ran'))).toBe(false);

  await button(question, 'Trust and import').click();
  await page.getByRole('link', { name: 'broken', exact: true }).click();
  expect(existsSync(scratch('ran'))).toBe(true);
  await button(page, 'Load').click();
  await expect(page.getByRole('alert')).toContainText('No weights here');
  await page.getByText('The worker’s last lines').click();
  await expect(page.getByRole('alert').locator('pre')).toContainText('Looking for weights');
});

test('a dropped Cog folder asks for its interpreter, and again when that is missing', async ({
  page,
  open,
  scratch,
}) => {
  mkdirSync(scratch('cog'));
  writeFileSync(scratch('cog/cog.yaml'), 'predict: predict.py:Predictor\n');
  writeFileSync(scratch('cog/predict.py'), '');
  await open('/models');
  await drop(page, scratch('cog'));
  await expect(button(page.getByRole('dialog'), 'Cancel')).toBeFocused();
  await expect(field(page, 'Make a new environment')).not.toBeChecked();
  await field(page, 'Python interpreter').fill(scratch('no-such-python'));
  await button(page, 'Trust and import').click();
  await expect(page.getByRole('alert')).toContainText('no-such-python');
  await button(page, 'Try again…').click();
  await expect(field(page, 'Python interpreter')).toHaveValue('python3');
});

test('a batch maps columns, can be canceled, and reports its accuracy', async ({
  page,
  open,
  server,
  scratch,
}) => {
  const definition = `{
    input: { word: t.string(), suffix: t.string({ default: '' }) },
    output: t.string(),
    async predict({ word, suffix }, { signal }) {
      if (suffix === 'wait') await new Promise((resolve) => signal.addEventListener('abort', resolve));
      if (word === 'bad') throw new Error('Not that word');
      return word.toUpperCase() + suffix;
    },
  }`;
  await server.importModel(writePredictor(scratch('shout'), definition), 'shout', {
    trust: true,
    link: true,
  });
  writeFileSync(scratch('words.csv'), 'said,heard,suffix\none,ONE,1\ntwo,TWO,2\nthree,FOUR,3\nbad,BAD,4\n');
  await open('/models/shout');
  await expect(page.getByRole('tab', { name: 'Task' })).toHaveCount(0);
  await page.getByRole('tab', { name: 'Batch' }).click();
  await expect(page.getByText('Drop a CSV file')).toBeVisible();
  await drop(page, scratch('words.csv'));
  await expect(field(page, 'Column for Suffix')).toHaveValue('suffix');
  await button(page, 'Run 4 rows').click();
  await expect(page.getByRole('alert')).toContainText('choose the column for the input word from');

  await field(page, 'Column for Word').selectOption('said');
  await field(page, 'Column for Suffix').selectOption('');
  await field(page, 'Column of right answers').selectOption('heard');
  await page.getByText('Inputs that are the same').click();
  await field(page, 'Suffix').fill('wait');
  await button(page, 'Run 4 rows').click();
  await expect.poll(async () => (await server.statusOf('shout')).running).toBe(1);
  await expect(page.getByRole('progressbar')).toBeVisible();
  await button(page, 'Cancel').click();
  await expect.poll(async () => (await server.statusOf('shout')).running ?? 0).toBe(0);

  await field(page, 'Suffix').fill('');
  await button(page, 'Run 4 rows').click();
  const results = page.getByRole('region', { name: 'Results' });
  await expect(results).toContainText(/Rows4Failed1Accuracy50\.0%.*p50\d.*p90\d.*p99\d/);
  await expect(results.getByRole('row').last()).toContainText('Not that word');
  const download = page.waitForEvent('download');
  await results.getByRole('link', { name: 'Download the CSV' }).click();
  expect(readFileSync(await (await download).path(), 'utf8')).toContain('"three","FOUR","3","THREE","false"');

  await button(page, 'It is data').click();
  await expect(button(page, 'Run 5 rows')).toBeVisible();
});

test('correcting a model’s task changes its form, and it then runs over a folder', async ({
  page,
  open,
  server,
}) => {
  const folder = imageModel({ output: [1, 1, 64, 64], build: (graph, image) => channelOf(graph, image, 0) });
  await server.importModel(folder, 'map');
  await open('/models/map');
  await page.getByRole('tab', { name: 'Task' }).click();
  await expect(field(page, 'Run as')).toHaveValue('tensors');
  await field(page, 'Run as').selectOption('image-segmentation');
  await field(page, 'Labels').fill('one\ntoo many');
  await button(page, 'Save').click();
  await expect(field(page, 'Labels')).toHaveAttribute('aria-invalid', 'true');
  await field(page, 'Labels').fill('red');
  await button(page, 'Save').click();
  await expect(page.getByText('Saved as a new version')).toBeVisible();

  await page.getByRole('link', { name: 'Try it' }).click();
  await drop(field(page, 'Image'), await scene());
  await button(page, 'Run').click();
  await expect(output(page).getByRole('img', { name: 'The mask of red' })).toBeVisible();

  await page.goBack();
  await page.getByRole('tab', { name: 'Batch' }).click();
  await drop(page.getByText('Drop a CSV file'), dirname(await scene()));
  await expect(field(page, 'Column for Image')).toHaveValue('file');
  await button(page, 'Run 1 row').click();
  await expect(page.getByRole('region', { name: 'Results' })).toContainText('Rows1Failed0');
});

test('a version is tagged, promoted and rolled back, and travels as a bundle', async ({
  page,
  open,
  server,
  scratch,
  addTinyGguf,
}) => {
  const latest = async () => (await server.api('GET', '/api/models/tiny')).version;
  await addTinyGguf('tiny');
  const first = await latest();
  await addTinyGguf('tiny', { seed: 2 });
  const second = await latest();
  const menu = `More for ${first.slice(0, 12)}`;
  const row = page.getByRole('row').filter({ hasText: first.slice(0, 12) });
  await open('/models/tiny?tab=Versions');

  await pick(page, menu, 'Add a tag');
  await page.keyboard.type('stable\n');
  await expect(row).toContainText('stable');
  await expect(button(page, menu)).toBeFocused();
  expect((await server.api('GET', '/api/models/tiny:stable')).version).toBe(first);
  await pick(page, menu, 'Promote');
  await expect(row.getByText('latest', { exact: true })).toBeVisible();
  expect(await latest()).toBe(first);
  await button(page, 'Roll back').click();
  await expect.poll(latest).toBe(second);
  await pick(page, menu, 'Remove the version');
  await button(page, 'Remove').click();
  await expect(row).toHaveCount(0);

  const download = page.waitForEvent('download');
  await pick(page, 'More', 'Export a bundle');
  await button(page, 'Export').click();
  await (await download).saveAs(scratch((await download).suggestedFilename()));
  await server.api('DELETE', '/api/models/tiny');
  await expect(page.getByRole('heading', { name: 'Not found' })).toBeVisible();
  await drop(page, scratch('tiny.tuneport'));
  await expect(page.getByRole('heading', { name: 'tiny' })).toBeVisible();
  expect(await latest()).toBe(second);
});

test('an int8 version is made, reported, and linked to its original', async ({
  page,
  open,
  server,
  scratch,
}) => {
  await server.importModel(await writeTinyEncoder(scratch('encoder')), 'encoder');
  await open('/models/encoder');
  await pick(page, 'More', 'Make an int8 version');
  await button(page, 'Quantise').click();
  const report = page.getByRole('dialog', { name: 'encoder-int8 is ready' });
  await expect(report).toContainText(/Mean cosine(0\.9|1\.0)/);
  await report.getByRole('link', { name: 'Open the model' }).click();
  await expect(page.getByRole('region', { name: 'Lineage' })).toContainText('Quantised fromencoder');
});
