import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { ModelSpec } from '../../common/models.js';
import { Random } from '../../common/random.js';
import type { Classification } from '../../common/schema.js';
import type { Pooling } from '../../worker/engines/onnx/pooling.js';
import { readGraph } from '../../worker/training/graph/read.js';
import { writeGraph } from '../../worker/training/graph/write.js';
import { textClassificationRecipe as classification } from '../../worker/training/recipes/text-classification.js';
import { textEmbeddingRecipe as embedding } from '../../worker/training/recipes/text-embedding.js';
import { falseNegativePenalties } from '../../worker/training/text/contrastive.js';
import { dropTokens } from '../../worker/training/text/dropout.js';
import { SentenceEncoder } from '../../worker/training/text/sentence-encoder.js';
import { answers, contextOf, scoreServed, specOf, tune } from '../support/text-training.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';

const scratch = mkdtempSync(join(tmpdir(), 'tuneport-text-'));
const random = new Random(1);
const noise = (letters: string, length: number): string[] =>
  Array.from({ length }, () => letters[random.below(letters.length)]!);

/** One letter among several decides the label. */
function labelled(count: number, marks: Record<string, string> = { a: 'apple', b: 'pear', c: '__proto__' }) {
  return Array.from({ length: count }, (_, index) => {
    const [mark, label] = Object.entries(marks)[index % Object.keys(marks).length]!;
    return { text: random.shuffle([mark, ...noise('klmnopqrstuvw', 3 + random.below(5))]).join(' '), label };
  });
}

let base: ModelSpec;
beforeAll(async () => {
  base = await specOf(
    await writeTinyEncoder(join(scratch, 'base'), { decomposed: true, externalData: true }),
  );
});
afterAll(() => rmSync(scratch, { recursive: true }));

describe('text classification', () => {
  const data = { training: labelled(240), validation: labelled(60), scratch };
  const fast = { epochs: 6, learning_rate: 0.003, token_dropout: 0 };

  it.each([{ mode: 'head' }, { mode: 'full', ...fast }])(
    'learns in $mode mode, and serves what it learnt',
    async (input) => {
      const { before, after, model } = await tune(classification, { ...data, base, input });
      expect(after.loss).toBeLessThan(before.loss / 2);
      expect(after.score).toBeGreaterThan(0.9);
      const served = await scoreServed(model, data.validation);
      expect(served.score).toBeCloseTo(after.score!, 6);
      expect(served.loss).toBeCloseTo(after.loss, 4);
    },
  );

  it('tunes a tuned classifier again, on other labels', async () => {
    const first = await tune(classification, { ...data, base, input: { mode: 'head', epochs: 1 } });
    expect(classification.refuse(first.model)).toBeUndefined();
    const marks = { x: 'yes', y: 'no' };
    const rows = { training: labelled(160, marks), validation: labelled(40, marks) };
    const { model } = await tune(classification, { ...rows, scratch, base: first.model, input: fast });
    expect((await scoreServed(model, rows.validation)).score).toBeGreaterThan(0.9);
    const [answer] = await answers<Classification>(model, ['k x l']);
    expect(answer!.labels.map(({ label }) => label)).toEqual(['yes', 'no']);
  });

  it('repeats a batch from its seed, dropout included', async () => {
    const learner = await classification.prepare(
      contextOf(classification, { ...data, base, input: { token_dropout: 0 } }),
    );
    const [first, other, again] = [
      await learner.computeBatch([0, 1, 2], 5),
      await learner.computeBatch([0, 1, 2], 6),
      await learner.computeBatch([0, 1, 2], 5),
    ];
    await learner.dispose();
    expect(again).toEqual(first);
    expect(other.loss).not.toBe(first.loss);
  });

  it('blends the result with the start, and trains on from the unblended weights', async () => {
    const lossAfterShift = async (blend: number, shift: number): Promise<number> => {
      const learner = await classification.prepare(
        contextOf(classification, { ...data, base, input: { blend } }),
      );
      const bias = learner.parameters.at(-1)!.data;
      bias[0] = shift;
      const { loss } = await learner.validate();
      await learner.dispose();
      expect(bias[0]).toBe(shift);
      return loss;
    };
    expect(await lossAfterShift(0.25, 8)).toBeCloseTo(await lossAfterShift(1, 2), 4);
  });

  it('counts the rows that it will cut', async () => {
    const training = [...data.training, { text: 'a '.repeat(500), label: 'apple' }];
    const estimate = await classification.estimate(contextOf(classification, { ...data, training, base }));
    expect(estimate).toMatchObject({
      truncatedRows: 1,
      tokenLengths: { max: 128 },
      warnings: [expect.stringContaining('128 tokens')],
    });
  });

  it('refuses an operator without a rule by name, and still trains a head on it', async () => {
    const folder = await writeTinyEncoder(join(scratch, 'odd'));
    const graph = await readGraph(join(folder, 'onnx/model.onnx'));
    graph.nodes.find(({ op }) => op === 'Gelu')!.op = 'Softsign';
    await writeGraph(graph, join(folder, 'onnx/model.onnx'));
    const job = { ...data, base: await specOf(folder) };
    await expect(classification.estimate(contextOf(classification, job))).rejects.toThrow(
      'no gradient rule for Softsign',
    );
    const { after } = await tune(classification, { ...job, input: { mode: 'head' } });
    expect(after.score).toBeGreaterThan(0.9);
  });

  it('refuses a single label, and a missing base', async () => {
    const context = contextOf(classification, { ...data, base, training: labelled(9, { a: 'only' }) });
    await expect(classification.estimate(context)).rejects.toThrow('at least two labels');
    expect(classification.refuse(undefined)).toContain('sentence encoder');
  });

  it('scores each label by itself for a multi-label model', async () => {
    const { model } = await tune(classification, { ...data, base, input: { mode: 'head', epochs: 1 } });
    const [single] = await answers<Classification>(model, ['k a l']);
    const path = join(model.folder, 'config.json');
    writeFileSync(path, readFileSync(path, 'utf8').replace('single_label', 'multi_label'));
    const [multiple] = await answers<Classification>(await specOf(model.folder), ['k a l']);
    const odds = multiple!.labels.map(({ score }) => score / (1 - score));
    expect(odds[0]! / odds.reduce((sum, value) => sum + value)).toBeCloseTo(single!.score, 3);
  });
});

describe('embedding tuning', () => {
  /** The positive spells the anchor in another alphabet. */
  const pairs = (count: number) =>
    Array.from({ length: count }, () => {
      const letters = noise('abcdefghij', 3);
      return {
        anchor: letters.join(' '),
        positive: letters.map((letter) => letter.charCodeAt(0) - 97).join(' '),
      };
    });
  const validation = pairs(200)
    .filter(({ anchor }, index, all) => all.findIndex((pair) => pair.anchor === anchor) === index)
    .slice(0, 30);
  const data = { training: pairs(400), validation, scratch };

  it('learns, serves what it learnt, and can be tuned again', async () => {
    const { before, after, model } = await tune(embedding, {
      ...data,
      base,
      input: { epochs: 8, learning_rate: 0.005 },
    });
    expect(before.score).toBeLessThan(0.3);
    expect(after.score).toBeGreaterThan(0.7);
    const anchors = await answers<Float32Array>(
      model,
      validation.map(({ anchor }) => anchor),
    );
    const positives = await answers<Float32Array>(
      model,
      validation.map(({ positive }) => positive),
    );
    const found = anchors.filter((anchor, index) => {
      const cosines = positives.map((positive) =>
        positive.reduce((sum, value, at) => sum + value * anchor[at]!, 0),
      );
      return cosines[index] === Math.max(...cosines);
    });
    expect(found.length / validation.length).toBeCloseTo(after.score!, 6);
    const again = await tune(embedding, { ...data, base: model, input: { max_steps: 1 } });
    expect(again.before.loss).toBeCloseTo(after.loss, 4);
  });

  it('does not count pairs that share a text as negatives', () => {
    const { data: penalties } = falseNegativePenalties([
      { anchor: 'a', positive: 'b' },
      { anchor: 'c', positive: 'B ' },
      { anchor: 'd', positive: 'a' },
    ]);
    expect(Array.from(penalties, (penalty) => Number(penalty < 0))).toEqual([0, 1, 1, 1, 0, 0, 1, 0, 0]);
  });

  it('refuses batches without negatives', async () => {
    const context = contextOf(embedding, { ...data, base, input: { batch_size: 1 } });
    await expect(embedding.estimate(context)).rejects.toThrow('batch_size: must be at least 2');
  });
});

it.each<Pooling>(['mean', 'cls', 'max', 'last'])('pools by %s in training as in serving', async (pooling) => {
  const model = {
    ...base,
    description: { ...base.description, config: { ...base.description.config, pooling } },
  };
  const texts = ['ab', 'a longer text', 'four'];
  const embedder = await (await SentenceEncoder.load(model)).openEmbedder();
  const { data } = await embedder.embed(texts.length, (index) => texts[index]!);
  await embedder.dispose();
  const served = (await answers<Float32Array>(model, texts)).flatMap((vector) => [...vector]);
  expect([...data]).toEqual(served.map((value) => expect.closeTo(value, 4)));
});

it('drops inner tokens only, and never the last of them', () => {
  const [long, short] = dropTokens([[...Array(12).keys()], [0, 5, 11]], 0.5, new Random(3));
  expect([long!.length, long![0], long!.at(-1)]).toEqual([7, 0, 11]);
  expect(short).toEqual([0, 5, 11]);
});

it.each([
  [22e6, 5000, 4e-4],
  [22e6, 4999, 2e-4],
  [110e6, 5000, 2e-4],
  [undefined, 5000, 2e-4],
])('an encoder of %s parameters learns %i rows at a rate of %f', (parameters, rows, rate) => {
  const { properties } = classification.schema({ description: { facts: { parameters } } }, { rows }, {});
  expect(properties.learning_rate.default).toBe(rate);
});
