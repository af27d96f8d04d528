import fc from 'fast-check';
import { expect, test } from 'vitest';
import { folderOfLabel, labelOfFolder } from '../../common/labels.js';
import { extend, latestOf, NO_SERIES } from '../../renderer/train/series.js';
import { outlineOf, stretchFor } from '../../renderer/ui/chart-outline.js';

const page = (steps: number[], values: Record<string, (number | null)[]>) => ({
  steps,
  values,
  position: 1,
  more: false,
});

test('a series joins the values of a step, and a resume replaces the steps that it repeats', () => {
  const first = extend(NO_SERIES, page([1, 2, 3, 4], { loss: [9, 8, 7, 6] }));
  const joined = extend(first, page([4], { score: [0.5] }));
  expect([...joined.values.get('loss')!]).toEqual([9, 8, 7, 6]);
  expect([...joined.values.get('score')!]).toEqual([NaN, NaN, NaN, 0.5]);

  const resumed = extend(joined, page([3, 4], { loss: [5, 4] }));
  expect([...resumed.steps]).toEqual([1, 2, 3, 4]);
  expect([...resumed.values.get('loss')!]).toEqual([9, 8, 5, 4]);
  expect(latestOf(resumed, 'score')).toBeUndefined();
  expect([...first.values.get('loss')!]).toEqual([9, 8, 7, 6]);
});

test('the outline of 100,000 points is small, and keeps every extreme and the last point', () => {
  const steps = Float64Array.from({ length: 100_000 }, (_, index) => index + 1);
  const values = steps.map((step) => ({ 777: 50, 60_001: -50, 100_000: 3 })[step] ?? step % 2);
  const outline = outlineOf({ steps, values }, stretchFor([{ steps, values }]));
  expect(outline.steps.length).toBeLessThanOrEqual(402);
  expect([Math.min(...outline.lows), Math.max(...outline.highs)]).toEqual([-50, 50]);
  expect(outline.means[0]).toBe(0.5);
  expect([outline.steps.at(-1), outline.means.at(-1)]).toEqual([100_000, 3]);
});

test('a short line is drawn point for point, without its gaps', () => {
  const line = { steps: [1, 2, 3, 4, 5], values: [NaN, 4, NaN, 2, NaN] };
  expect(outlineOf(line, stretchFor([line]))).toMatchObject({ steps: [2, 4], means: [4, 2] });
});

test('any label survives as the name of a visible folder', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'a.%2F5/\\:_é') }), (label) => {
      expect(folderOfLabel(label)).not.toMatch(/[/\\:]|^[._]|\.$/);
      expect(labelOfFolder(folderOfLabel(label))).toBe(label);
    }),
  );
});
