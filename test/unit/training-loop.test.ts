import { mkdtemp, readdir, rm, truncate } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import type { MetricPoint } from '../../common/trainings.js';
import { AdamW } from '../../worker/training/adamw.js';
import { Batches } from '../../worker/training/batches.js';
import { CHUNK_SIZE } from '../../worker/training/chunks.js';
import { type LoopOptions, train } from '../../worker/training/loop.js';
import type { Learner, LoopSettings } from '../../worker/training/recipe.js';
import { learningRate } from '../../worker/training/schedule.js';

const root = await mkdtemp(join(tmpdir(), 'tuneport-loop-'));
afterAll(() => rm(root, { recursive: true }));

const ROWS = 24;
const SETTINGS: LoopSettings = {
  epochs: 5,
  batch_size: 4,
  gradient_accumulation: 1,
  learning_rate: 0.2,
  warmup: 0.1,
  schedule: 'linear',
  weight_decay: 0.01,
  max_grad_norm: 1,
  patience: 0,
  seed: 3,
};

/** Fits one number to targets around 2. Row r counts r + 1 times, and `noise` stands in for dropout. */
function meanLearner({ noise = 0, scores = [] as number[] } = {}): Learner {
  const data = new Float32Array(1);
  const seen = new Float32Array(1);
  return {
    parameters: [{ name: 'mean', data, decay: true }],
    buffers: [{ name: 'rows seen', data: seen }],
    async computeBatch(rows, seed) {
      const shift = noise * new Random(seed).normal();
      const weight = rows.reduce((sum, row) => sum + row + 1, 0);
      const mean = (of: (error: number) => number) =>
        rows.reduce((sum, row) => sum + (row + 1) * of(data[0] - 1 - (row % 3) + shift), 0) / weight;
      seen[0] += rows.length;
      return {
        loss: mean((error) => error ** 2),
        weight,
        gradients: [Float32Array.of(mean((error) => 2 * error))],
      };
    },
    validate: async () => ({ loss: (data[0] - 2) ** 2, score: scores.shift() }),
    exportTo: async () => undefined,
    dispose: async () => undefined,
  };
}

async function run(
  learner: Learner,
  settings: Partial<LoopSettings>,
  more: Partial<LoopOptions> & { abortAt?: number } = {},
) {
  const points: MetricPoint[] = [];
  const abort = new AbortController();
  const result = await train(learner, {
    settings: { ...SETTINGS, ...settings },
    rows: ROWS,
    context: {
      signal: abort.signal,
      emit(event) {
        if (event.type !== 'metric') return;
        points.push(event as MetricPoint);
        if (event.step === more.abortAt) abort.abort();
      },
    },
    ...more,
  });
  return {
    ...result,
    points,
    curve: points.map(({ step, values }) => [step, values.learning_rate, values.loss]),
  };
}

describe('AdamW', () => {
  it.each([1, 3])('matches the textbook update with %i batches in a step', async (batches) => {
    const random = new Random(1);
    const normals = (length: number, scale = 1) =>
      Float32Array.from({ length }, () => scale * random.normal());
    const parameters = [5, CHUNK_SIZE + 9, 300, 7].map((size, index) => ({
      name: `p${index}`,
      data: normals(size),
      decay: index !== 2,
      rateScale: index === 3 ? 4 : 1,
    }));
    const plain = parameters.map(({ data }) => ({
      p: Float64Array.from(data),
      m: new Float64Array(data.length),
      v: new Float64Array(data.length),
    }));
    const optimiser = await AdamW.create(parameters, { weight_decay: 0.1, max_grad_norm: 1 });

    // The first gradient is as small as epsilon, the second is left alone, and the last is clipped.
    for (const [index, scale] of [1e-8, 1e-3, 1].entries()) {
      const step = index + 1;
      const parts = Array.from({ length: batches }, () =>
        parameters.map(({ data }) => normals(data.length, scale)),
      );
      if (batches === 1) optimiser.use(parts[0]);
      else for (const [part, gradients] of parts.entries()) await optimiser.accumulate(gradients, part + 1);
      const gradientNorm = await optimiser.gradientNorm();
      await optimiser.update({ step, rate: 0.01, gradientNorm });

      const total = (batches * (batches + 1)) / 2;
      const means = plain.map(({ p }, tensor) =>
        p.map((_, at) => parts.reduce((sum, part, n) => sum + (n + 1) * part[tensor][at], 0) / total),
      );
      const norm = Math.sqrt(means.reduce((sum, mean) => mean.reduce((inner, g) => inner + g * g, sum), 0));
      expect(gradientNorm / norm).toBeCloseTo(1, 4);
      let worst = 0;
      plain.forEach(({ p, m, v }, tensor) => {
        const { rateScale, decay, data } = parameters[tensor];
        means[tensor].forEach((mean, at) => {
          const g = mean * Math.min(1, 1 / norm);
          m[at] = 0.9 * m[at] + 0.1 * g;
          v[at] = 0.999 * v[at] + 0.001 * g * g;
          const direction = m[at] / (1 - 0.9 ** step) / (Math.sqrt(v[at] / (1 - 0.999 ** step)) + 1e-8);
          p[at] -= 0.01 * rateScale * (direction + (decay ? 0.1 * p[at] : 0));
          worst = Math.max(worst, Math.abs(p[at] - data[at]));
        });
      });
      expect(worst).toBeLessThan(1e-5);
    }
    await optimiser.dispose();
  });
});

describe('batches', () => {
  const epochOf = (batches: Batches, epoch: number) =>
    Array.from({ length: batches.perEpoch }, (_, at) => batches.at(epoch * batches.perEpoch + at));

  it('hold each row once an epoch, mix sorted labels, and group rows of like length', () => {
    const lengths = Array.from({ length: 1001 }, (_, row) => 1 + ((row * 37) % 100));
    const batches = new Batches(lengths.length, { batch_size: 8, seed: 1 }, lengths);
    const first = epochOf(batches, 0);
    expect(first.flat().sort((a, b) => a - b)).toEqual([...lengths.keys()]);
    expect(new Set(first.map(({ length }) => length))).toEqual(new Set([7, 8]));
    const padded = first.reduce(
      (sum, rows) => sum + rows.length * Math.max(...rows.map((row) => lengths[row])),
      0,
    );
    expect(padded / lengths.reduce((sum, length) => sum + length)).toBeLessThan(1.1);
    const labels = first.map((rows) => new Set(rows.map((row) => Math.floor(row / 100))).size);
    expect(Math.min(...labels)).toBeGreaterThan(2);
    expect(epochOf(batches, 1)).not.toEqual(first);
    expect(epochOf(batches, 0)).toEqual(first);
    expect(epochOf(new Batches(lengths.length, { batch_size: 8, seed: 2 }, lengths), 0)).not.toEqual(first);
  });
});

describe('the schedule', () => {
  it.each([
    ['linear', [0.5, 1, 1, 0.75, 0.5, 0.25]],
    ['cosine', [0.5, 1, 1, 0.854, 0.5, 0.146]],
    ['constant', [0.5, 1, 1, 1, 1, 1]],
  ] as const)('warms up, then is %s', (schedule, rates) => {
    const settings = { ...SETTINGS, schedule, learning_rate: 1, warmup: 1 / 3 };
    expect(rates.map((_, index) => learningRate(index + 1, 6, settings))).toEqual(
      rates.map((rate) => expect.closeTo(rate, 3)),
    );
  });
});

describe('the loop', () => {
  it('weighs accumulated batches as one large batch would', async () => {
    const whole = await run(meanLearner(), { batch_size: ROWS, max_grad_norm: 0 });
    const parts = await run(meanLearner(), { gradient_accumulation: 6, max_grad_norm: 0 });
    expect(whole.curve).toHaveLength(5);
    expect(parts.curve).toEqual(whole.curve.map((point) => point.map((value) => expect.closeTo(value!, 5))));
    expect(parts.points[0].values.gradient_norm).toBeCloseTo(whole.points[0].values.gradient_norm!, 5);
  });

  it('resumes exactly, and keeps the best checkpoint and the last three', async () => {
    const straight = meanLearner({ noise: 0.3 });
    const { curve } = await run(straight, {}, { validationRows: 2 });
    const options = { validationRows: 2, checkpoints: join(root, 'resume') };
    await expect(
      run(meanLearner({ noise: 0.3, scores: [0.6, 0.5] }), {}, { ...options, abortAt: 8 }),
    ).rejects.toThrow(/abort/);
    const resumed = meanLearner({ noise: 0.3, scores: Array(8).fill(0.5) });
    expect((await run(resumed, {}, options)).curve).toEqual(curve.slice(8));
    expect([resumed.parameters, resumed.buffers]).toEqual([straight.parameters, straight.buffers]);
    expect((await readdir(options.checkpoints)).sort()).toEqual(
      [24, 27, 3, 30].map((step) => `step-${step}.checkpoint`),
    );

    await truncate(join(options.checkpoints, 'step-30.checkpoint'), 20);
    await expect(run(meanLearner(), {}, options)).rejects.toThrow(/cut short/);
  });

  it.each([
    [0.88, 300],
    [0.6, 60],
  ])('when the score falls from 0.9 to %d on 40 rows, ends with step %i', async (later, step) => {
    const learner = meanLearner({ scores: [0.5, 0.9, ...Array(8).fill(later)] });
    const result = await run(
      learner,
      { max_steps: 300 },
      { validationRows: 40, checkpoints: join(root, `best-${step}`) },
    );
    expect(result).toMatchObject({ step, stoppedEarly: false });
    expect(learner.buffers?.[0].data[0]).toBe(step * SETTINGS.batch_size);
  });

  it('stops early once validation stalls', async () => {
    const learner = meanLearner({ scores: [0.5, 0.7, 0.6, 0.6, 0.9] });
    const result = await run(
      learner,
      { patience: 2 },
      { validationRows: 2, checkpoints: join(root, 'early') },
    );
    expect(result).toMatchObject({ step: 6, stoppedEarly: true });
    expect(result.points).toHaveLength(12);
  });

  it('stops on a loss that is not finite, before it reaches the weights', async () => {
    const learner = meanLearner({ noise: NaN });
    await expect(run(learner, {})).rejects.toThrow(/loss became NaN at step 1\b.*learning_rate/);
    expect(learner.parameters[0].data[0]).toBe(0);
  });
});
