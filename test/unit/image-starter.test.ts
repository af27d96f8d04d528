import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import type { Dataset } from '../../worker/data/dataset.js';
import { imageClassificationRecipe } from '../../worker/training/recipes/image-classification.js';
import { openForTest, writeFiles } from '../support/data-files.js';
import { classify } from '../support/pictures.js';
import { specOf, tune } from '../support/text-training.js';

const resource = (path: string): string => fileURLToPath(new URL(`../../resources/${path}`, import.meta.url));
const samplePicture = (name: string): Buffer => readFileSync(resource(`samples/pictures/${name}.png`));
const starter = await specOf(resource('starters/fashion-mnist'));

describe('the Fashion-MNIST starter', () => {
  it('names the sample pictures', async () => {
    const labels = ['ankle boot', 'bag', 'dress', 'sneaker', 't-shirt', 'trouser'];
    const answers = await classify(
      starter,
      labels.map((label) => samplePicture(label.replace(' ', '-'))),
    );
    expect(answers.map(({ label }) => label)).toEqual(labels);
  });

  it('fails on the sample sketches until it is tuned on them', async () => {
    const data = (await openForTest(resource('samples/clothes-sketches.zip'))) as Dataset<'labelled-images'>;
    const rows = Array.from({ length: data.length }, (_, index) => data.row(index));
    const validation = rows.filter((_, index) => index % 5 === 0);
    const training = rows.filter((row) => !validation.includes(row));
    const answers = await classify(
      starter,
      validation.map(({ image }) => readFileSync(image)),
    );
    const right = answers.filter(({ label }, row) => label === validation[row]!.label);
    expect(right.length / validation.length).toBeLessThan(0.5);

    const { after, model } = await tune(imageClassificationRecipe, {
      base: starter,
      training,
      validation,
      scratch: writeFiles(),
    });
    expect(after.score).toBeGreaterThan(0.9);
    expect(await classify(model, [samplePicture('sketch-of-a-dress')])).toMatchObject([{ label: 'dress' }]);
  });
});
