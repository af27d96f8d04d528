import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import type { ModelSpec } from '../../common/models.js';
import { Random } from '../../common/random.js';
import { Graph, type Value } from '../../worker/training/graph/graph.js';
import { readGraph } from '../../worker/training/graph/read.js';
import { randomNormal } from '../../worker/training/graph/tensor.js';
import { serializeGraph } from '../../worker/training/graph/write.js';
import { imageClassificationRecipe as recipe } from '../../worker/training/recipes/image-classification.js';
import { writeFiles } from '../support/data-files.js';
import { classify, picture } from '../support/pictures.js';
import { contextOf, specOf, tune } from '../support/text-training.js';

const folder = mkdtempSync(join(tmpdir(), 'tuneport-pictures-'));
afterAll(() => rmSync(folder, { recursive: true }));

const PATTERNS: Record<string, (x: number, y: number) => number> = {
  across: (_, y) => y,
  checked: (x, y) => x + y,
  upright: (x) => x,
};

/** Noisy stripes in random colours, the labels taking turns. */
async function stripes(count: number, seed: number, channels = 3) {
  const random = new Random(seed);
  const rows = [];
  for (let index = 0; index < count; index++) {
    const [label, pattern] = Object.entries(PATTERNS)[index % 3]!;
    const tint = Array.from({ length: channels }, () => 60 + random.below(100));
    const phase = random.below(2);
    const paint = (x: number, y: number) =>
      tint.map((ink) => ((pattern(x >> 1, y >> 1) + phase) % 2) * ink + random.below(90));
    const image = join(folder, `${seed}-${index}.png`);
    await picture(16, 12, paint).png().toFile(image);
    rows.push({ image, label });
  }
  return rows;
}

const [training, validation] = [await stripes(60, 1), await stripes(30, 2)];
const job = (base: ModelSpec | undefined, input = {}) => ({
  base,
  training,
  validation,
  input,
  scratch: writeFiles(),
});

/** A residual net with random weights, exported for one picture at a time, as many are. */
function residualNet({ activation = 'Relu', headless = false } = {}): Promise<ModelSpec> {
  const graph = new Graph();
  const random = new Random(3);
  const weight = (name: string, shape: number[]): Value =>
    graph.constant(randomNormal(shape, 0.2, random), name);
  const conv = (x: Value, name: string, inputs: number): Value =>
    graph.op(activation, [graph.op('Conv', [x, weight(name, [16, inputs, 3, 3])], { pads: [1, 1, 1, 1] })]);
  const stem = conv(graph.input('picture', 'float32', [1, 3, 12, 16]), 'stem', 3);
  const maps = graph.op('Add', [stem, conv(conv(stem, 'middle', 16), 'last', 16)]);
  if (headless) graph.output(maps, 'maps', { dtype: 'float32', shape: [1, 16, 12, 16] });
  else {
    const pooled = graph.op('Reshape', [graph.op('GlobalAveragePool', [maps]), graph.ints([1, -1])]);
    const scores = graph.op('Softmax', [graph.op('MatMul', [pooled, weight('old_head', [16, 2])])]);
    graph.output(scores, 'scores', { dtype: 'float32', shape: [1, 2] });
    graph.metadata.character = 'cat\ndog';
  }
  return specOf(writeFiles({ 'model.onnx': serializeGraph(graph) }));
}

/** Checks that the result is accurate, and that serving its export gives the trainer's own loss and accuracy. */
async function expectToServe({ after, model }: Awaited<ReturnType<typeof tune>>): Promise<ModelSpec> {
  expect(after.score).toBeGreaterThanOrEqual(0.9);
  const answers = await classify(
    model,
    validation.map(({ image }) => readFileSync(image)),
  );
  const scores = answers.map(
    ({ labels }, row) => labels.find(({ label }) => label === validation[row]!.label)!.score,
  );
  expect(scores.reduce((sum, score) => sum - Math.log(score), 0) / scores.length).toBeCloseTo(after.loss, 4);
  expect(answers.filter(({ label }, row) => label === validation[row]!.label).length / answers.length).toBe(
    after.score,
  );
  return model;
}

async function expectToLearn(base: ModelSpec | undefined, input = {}): Promise<ModelSpec> {
  const result = await tune(recipe, job(base, input));
  expect(result.after.loss).toBeLessThan(result.before.loss);
  return expectToServe(result);
}

/** What became of each of the base's weights. */
async function changes(base: ModelSpec, tuned: ModelSpec): Promise<Record<string, string>> {
  const [old, now] = await Promise.all(
    [base, tuned].map((model) => readGraph(join(model.folder, 'model.onnx'))),
  );
  const fate = (name: string): string => {
    if (!now!.initializers.has(name)) return 'gone';
    return String(now!.numbersOf(name)) === String(old!.numbersOf(name)) ? 'kept' : 'tuned';
  };
  return Object.fromEntries(['stem', 'middle', 'last', 'old_head'].map((name) => [name, fate(name)]));
}

describe('the image classification recipe', () => {
  it('trains from scratch, and the result can be tuned again and again', async () => {
    const first = await expectToLearn(undefined, { epochs: 15 });
    expect(first.description.facts.inputs?.[0]?.shape).toEqual(['batch', 3, 12, 16]);
    const second = await expectToServe(await tune(recipe, job(first, { mode: 'head' })));
    await expectToServe(await tune(recipe, job(second, { mode: 'full', epochs: 3 })));
  });

  it('sizes a new net to grey pictures and to image_size', async () => {
    const grey = { ...job(undefined, { max_steps: 1, image_size: 12 }), training: await stripes(6, 4, 1) };
    expect((await tune(recipe, grey)).model.description.facts.inputs?.[0]?.shape).toEqual([
      'batch',
      1,
      9,
      12,
    ]);
  });

  it.each([
    [{ mode: 'head' }, { stem: 'kept', middle: 'kept', last: 'kept' }],
    [{ depth: 'last-blocks' }, { stem: 'kept', middle: 'kept', last: 'tuned' }],
    [{ depth: 'all' }, { stem: 'tuned', middle: 'tuned', last: 'tuned' }],
  ])('tunes a backbone with %j', async (input, expected) => {
    const base = await residualNet();
    expect(await changes(base, await expectToLearn(base, input))).toEqual({ ...expected, old_head: 'gone' });
  });

  it('puts a head on a backbone that gives feature maps', async () => {
    await expectToLearn(await residualNet({ headless: true }), { mode: 'head' });
  });

  it('repeats a batch for the same seed, and augments it otherwise for another', async () => {
    const learner = await recipe.prepare(contextOf(recipe, job(undefined)));
    const [first, other, repeat] = [
      await learner.computeBatch([0, 1, 2], 1),
      await learner.computeBatch([0, 1, 2], 2),
      await learner.computeBatch([0, 1, 2], 1),
    ];
    await learner.dispose();
    expect(repeat).toEqual(first);
    expect(other.loss).not.toBe(first.loss);
  });

  it('refuses an operator without a rule by name, but can still train a head', async () => {
    const base = await residualNet({ activation: 'Softsign' });
    await expect(recipe.estimate(contextOf(recipe, job(base)))).rejects.toThrow(
      'no gradient rule for Softsign',
    );
    const estimate = await recipe.estimate(contextOf(recipe, job(base, { mode: 'head' })));
    expect(estimate.trainableParameters).toBe(3 * 16 + 3);
  });

  it('names every unreadable picture', async () => {
    const broken = ['cut.png', 'empty.png'].map((name) => ({ image: join(folder, name), label: 'across' }));
    writeFileSync(broken[0]!.image, readFileSync(training[0]!.image).subarray(0, 200));
    writeFileSync(broken[1]!.image, '');
    const context = contextOf(recipe, { ...job(undefined), training: [broken[0]!, ...training, broken[1]!] });
    await expect(recipe.prepare(context)).rejects.toThrow(
      /2 pictures.*across\/cut.png is damaged.*across\/empty.png/s,
    );
  });

  it('refuses a single label', async () => {
    const context = contextOf(recipe, { ...job(undefined), training: training.slice(0, 1) });
    await expect(recipe.estimate(context)).rejects.toThrow('at least two labels');
  });
});
