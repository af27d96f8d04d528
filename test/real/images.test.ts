import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import { imageClassificationRecipe } from '../../worker/training/recipes/image-classification.js';
import { writeFiles } from '../support/data-files.js';
import { renderPage } from '../support/pages.js';
import { classify } from '../support/pictures.js';
import { realAsset } from '../support/real-assets.js';
import { specOf, tune } from '../support/text-training.js';

const base = await specOf(realAsset('orientation'));

/** Pages whose label, the alignment of their lines, is something that the base was not trained to tell. */
async function alignedPages(count: number, seed: number) {
  const [folder, random] = [writeFiles(), new Random(seed)];
  const rows = [];
  for (let index = 0; index < count; index++) {
    const row = { image: join(folder, `${index}.png`), label: ['left', 'centre', 'right'][index % 3]! };
    writeFileSync(row.image, await renderPage(random, { align: row.label, size: 14 + random.below(8) }));
    rows.push(row);
  }
  return rows;
}

describe('the page orientation model', () => {
  it('tells how a page is turned', async () => {
    const turns = [0, 90, 180, 270];
    const pages = await Promise.all(turns.map((degrees) => renderPage(new Random(1), { degrees })));
    const answers = await classify(base, pages);
    expect(answers.map(({ label }) => label)).toEqual(turns.map(String));
    // A second softmax over four probabilities could not reach a half.
    for (const { score } of answers) expect(score).toBeGreaterThan(0.7);
  });

  it.each([{ mode: 'head' }, { mode: 'full', epochs: 5 }])('learns new labels with %j', async (input) => {
    const [training, validation] = [await alignedPages(48, 1), await alignedPages(24, 2)];
    const job = { base, training, validation, input, scratch: writeFiles() };
    const { before, after, model } = await tune(imageClassificationRecipe, job);
    expect(after.loss).toBeLessThan(before.loss);
    const answers = await classify(
      model,
      validation.map(({ image }) => readFileSync(image)),
    );
    const served =
      answers.filter(({ label }, row) => label === validation[row]!.label).length / answers.length;
    expect(served).toBe(after.score);
    expect(served).toBeGreaterThan(0.85);
  });
});
