import { setImmediate } from 'node:timers/promises';
import type { RowOfKind } from '../../common/datasets.js';
import type { ModelSpec } from '../../common/models.js';
import type { Rows } from '../data/dataset.js';
import { labelOutcome } from './classification.js';
import type { Outcome, Scorer, ScoringContext } from './outcome.js';
import { withPredictor } from './predictions.js';
import { mapWithProgress } from './rows.js';

/** A partner is sought among this many rows at most, so that the cost grows in step with the data. */
const POOL_ROWS = 1000;

type Vectors = Map<string, Float32Array>;

export function rowsOf<Kind extends keyof RowOfKind>(rows: Rows<Kind>): RowOfKind[Kind][] {
  return Array.from({ length: rows.length }, (_, index) => rows.row(index));
}

async function embed(model: ModelSpec, texts: string[], context: ScoringContext): Promise<Vectors> {
  const distinct = [...new Set(texts)];
  const embedded = await withPredictor(model, context, (served) =>
    mapWithProgress(distinct.length, served.concurrency, context, async (index) => {
      const text = distinct[index]!;
      return [text, (await served.predict({ text })) as Float32Array] as const;
    }),
  );
  return new Map(embedded);
}

/** The index of the candidate whose vector is closest. */
function nearest(query: string, candidates: string[], vectors: Vectors): number {
  const target = vectors.get(query)!;
  const similarities = candidates.map((candidate) => {
    const vector = vectors.get(candidate)!;
    let product = 0;
    for (let at = 0; at < vector.length; at++) product += vector[at]! * target[at]!;
    return product;
  });
  return similarities.reduce((best, value, index) => (value > similarities[best]! ? index : best), 0);
}

/** An anchor is right when its nearest positive is one that the data pairs it with. */
export const scorePairs: Scorer<'pairs'> = async (model, rows, context) => {
  const pairs = rowsOf(rows);
  const vectors = await embed(
    model,
    pairs.flatMap(({ anchor, positive }) => [anchor, positive]),
    context,
  );
  const poolCount = Math.ceil(pairs.length / POOL_ROWS);
  const outcomes = new Array<Outcome>(pairs.length);
  for (let first = 0; first < poolCount; first++) {
    const pool = pairs.filter((_, index) => index % poolCount === first);
    const positives = [...new Set(pool.map(({ positive }) => positive))];
    pool.forEach(({ anchor, positive }, at) => {
      const output = positives[nearest(anchor, positives, vectors)]!;
      const correct = pool.some((pair) => pair.anchor === anchor && pair.positive === output);
      outcomes[first + at * poolCount] = { input: anchor, expected: positive, output, correct };
    });
    await setImmediate(undefined, { signal: context.signal });
  }
  return outcomes;
};

/** Classifies with an encoder alone: the answer is the label whose name is nearest the text. */
export async function scoreByLabelName(
  model: ModelSpec,
  rows: Rows<'labelled-text'>,
  context: ScoringContext,
): Promise<Outcome[]> {
  const all = rowsOf(rows);
  const names = context.labels.map((label) => label.replace(/(?<=\S)[_-](?=\S)/g, ' '));
  const vectors = await embed(model, [...names, ...all.map(({ text }) => text)], context);
  return all.map((row) => labelOutcome(row, context.labels[nearest(row.text, names, vectors)]!));
}
