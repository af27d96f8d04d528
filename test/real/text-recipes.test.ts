import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll, expect, it } from 'vitest';
import { textClassificationRecipe } from '../../worker/training/recipes/text-classification.js';
import { textEmbeddingRecipe } from '../../worker/training/recipes/text-embedding.js';
import { realAsset, sharedFile } from '../support/real-assets.js';
import { scoreServed, specOf, tune } from '../support/text-training.js';

const scratch = mkdtempSync(join(tmpdir(), 'tuneport-real-text-'));
afterAll(() => rmSync(scratch, { recursive: true }));

// The file is grouped by label, so its first rows hold a few intents.
const rows = parse<{ text: string; category: string }>(readFileSync(sharedFile('data/banking77/train.csv')), {
  columns: true,
})
  .slice(0, 1000)
  .map(({ text, category }) => ({ text, label: category }));
const part = (remainder: number, every: number) => rows.filter((_, index) => index % every === remainder);
const data = { training: part(0, 10), validation: part(5, 20), scratch };

it.each([
  ['minilm', { mode: 'full', max_steps: 8, batch_size: 16 }],
  ['minilm', { mode: 'head' }],
  ['minilm-l3', { mode: 'full', max_steps: 8, batch_size: 16 }],
])('trains a classifier on %s with %o, which serves as it validated', async (asset, input) => {
  const base = await specOf(realAsset(asset));
  const { before, after, model } = await tune(textClassificationRecipe, { ...data, base, input });
  expect(after.score).toBeGreaterThan(0.8);
  expect(after.loss).not.toBe(before.loss);
  const served = await scoreServed(model, data.validation);
  expect(served.score).toBeCloseTo(after.score!, 6);
  expect(served.loss).toBeCloseTo(after.loss, 3);
});

it.each(['minilm', 'minilm-stored-int8', 'minilm-l3'])('tunes the embeddings of %s', async (asset) => {
  const toPairs = (labelled: typeof rows) =>
    labelled.map(({ text, label }) => ({ anchor: text, positive: label }));
  const { before, after, model } = await tune(textEmbeddingRecipe, {
    base: await specOf(realAsset(asset)),
    training: toPairs(data.training),
    validation: toPairs(data.validation),
    input: { max_steps: 6, batch_size: 12 },
    scratch,
  });
  expect(after.loss).toBeLessThan(before.loss);
  expect(model.description.task).toBe('text-embedding');
});
