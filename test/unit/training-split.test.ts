import { describe, expect, it } from 'vitest';
import type { Rows } from '../../worker/data/dataset.js';
import { sampleRows, splitRows, splitWithFile } from '../../worker/training/split.js';

function dataOf(rows: { text: string; label: string }[]) {
  const firsts = new Map(rows.map(({ text }, index) => [text, index] as const).reverse());
  const subset = (indices: ArrayLike<number>): Rows => ({
    kind: 'labelled-text',
    length: indices.length,
    row: (index) => rows[indices[index]],
    rowNumber: (index) => indices[index],
  });
  return {
    ...subset([...rows.keys()]),
    subset,
    groupOf: (index: number) => firsts.get(rows[index].text)!,
    report: { labels: [] },
  };
}

/** Sorted by label, as data often comes. */
function labelled(counts: Record<string, number>, copies = 1) {
  return dataOf(
    Object.entries(counts).flatMap(([label, count]) =>
      Array.from({ length: count }, (_, index) => ({
        text: `${label} ${Math.floor(index / copies)}`,
        label,
      })),
    ),
  );
}

const all = (rows: Rows) =>
  Array.from({ length: rows.length }, (_, index) => rows.row(index) as { text: string; label: string });
const numbers = (rows: Rows) => Array.from({ length: rows.length }, (_, index) => rows.rowNumber(index));
const countOf = (rows: Rows, label: string) => all(rows).filter((row) => row.label === label).length;

describe('the split', () => {
  it('sets 12% of a small set aside, stratified, and gives each row to one part', () => {
    const data = labelled({ a: 240, b: 120, c: 40 });
    const { training, validation, heldOut } = splitRows(data, 1);
    expect([training.length, validation.length, heldOut.length]).toEqual([352, 18, 30]);
    expect([training, validation, heldOut].flatMap(numbers).sort((a, b) => a - b)).toEqual(numbers(data));
    expect(['a', 'b', 'c'].map((label) => countOf(heldOut, label))).toEqual([18, 9, 3]);
    expect(numbers(splitRows(data, 1).heldOut)).toEqual(numbers(heldOut));
    expect(numbers(splitRows(data, 2).heldOut)).not.toEqual(numbers(heldOut));
  });

  it('takes at most 200 and 300 rows of a large set', () => {
    const { validation, heldOut } = splitRows(labelled({ a: 5000, b: 5000 }), 0);
    expect([validation.length, heldOut.length]).toEqual([200, 300]);
  });

  it('keeps duplicates on one side', () => {
    const parts = Object.values(splitRows(labelled({ a: 300, b: 300 }, 3), 0));
    expect(parts.map(({ length }) => length)).toEqual([528, 27, 45]);
    expect(parts.reduce((sum, part) => sum + new Set(all(part).map(({ text }) => text)).size, 0)).toBe(200);
  });

  it("never takes a label's last training row", () => {
    const rare = Object.fromEntries(Array.from({ length: 90 }, (_, index) => [`rare ${index}`, 1]));
    const { training, validation, heldOut } = splitRows(labelled({ ...rare, common: 10 }), 0);
    expect(new Set(all(training).map(({ label }) => label)).size).toBe(91);
    expect(countOf(heldOut, 'common') + countOf(validation, 'common')).toBe(9);
  });

  it('trains on every row when there is a validation file, which it divides', () => {
    const { training, validation, heldOut } = splitWithFile(
      labelled({ a: 50 }),
      labelled({ a: 10, b: 10 }),
      0,
    );
    expect([training.length, validation.length, heldOut.length]).toEqual([50, 8, 12]);
    expect(new Set([validation, heldOut].flatMap(numbers)).size).toBe(20);
  });

  it('samples all over a sorted file', () => {
    const sample = sampleRows(labelled({ a: 90, b: 10 }), 10);
    expect([countOf(sample, 'a'), countOf(sample, 'b')]).toEqual([9, 1]);
  });
});
