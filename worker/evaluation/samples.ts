import type { SampleOutput } from '../../common/trainings.js';
import type { Rows } from '../data/dataset.js';
import type { Outcome } from './outcome.js';

const SAMPLES = 8;
const MAX_CHARACTERS = 1000;

export function clip(text: string): string {
  return text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text;
}

export function spread<Item>(items: Item[], count: number): Item[] {
  const length = Math.min(count, items.length);
  return Array.from({ length }, (_, at) => items[Math.floor((at * items.length) / length)]!);
}

/** The rows to show: from all over the file, with right and wrong answers in about their true shares. */
export function chooseSamples(outcomes: Outcome[]): number[] {
  const shown = [...outcomes.keys()].filter(
    (index) => outcomes[index]!.output || outcomes[index]!.correct !== undefined,
  );
  const wrong = shown.filter((index) => outcomes[index]!.correct === false);
  const right = shown.filter((index) => outcomes[index]!.correct !== false);
  const mistakes = spread(wrong, Math.ceil((SAMPLES * wrong.length) / (shown.length || 1)));
  return [...spread(right, SAMPLES - mistakes.length), ...mistakes];
}

export function sampleOf(rows: Rows, outcomes: Outcome[], index: number): SampleOutput {
  const { input, expected, output, correct } = outcomes[index]!;
  return {
    row: rows.rowNumber(index),
    input: clip(input),
    expected: clip(expected),
    output: clip(output),
    correct,
  };
}

export async function thumbnailAt(rows: Rows, index: number): Promise<string | undefined> {
  if (rows.kind !== 'labelled-images') return undefined;
  const { thumbnailOf } = await import('../images/decode.js');
  return thumbnailOf((rows as Rows<'labelled-images'>).row(index).image).catch(() => undefined);
}
