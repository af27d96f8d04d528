import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import type { Agreement, Samples } from '../../common/quantize.js';
import { isFileField, isRecord } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import { withPredictor } from '../evaluation/predictions.js';
import { mapWithProgress, orRefusal } from '../evaluation/rows.js';
import type { WorkContext } from '../work-context.js';

/** A picture in an answer is compared at this size. */
const PICTURE_SIDE = 128;

export interface Answer {
  numbers: Float32Array;
  /** What it decided, if it is an answer that decides: a label, the labels found, or the best document. */
  choice?: string;
}

/** In an order that does not depend on the scores. */
function numbersOf(value: unknown): number[] {
  if (typeof value === 'number') return [value];
  if (ArrayBuffer.isView(value)) return Array.from(value as Float32Array);
  if (Array.isArray(value)) {
    const keyOf = (item: unknown): string =>
      isRecord(item) ? JSON.stringify(item.label ?? item.index ?? '') : '';
    return value
      .toSorted((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)))
      .flatMap(numbersOf);
  }
  if (!isRecord(value)) return [];
  const part = value.labels ?? value.data ?? ('index' in value ? value.score : undefined);
  return part === undefined ? Object.values(value).flatMap(numbersOf) : numbersOf(part);
}

function choiceOf(value: unknown): string | undefined {
  if (isRecord(value)) return value.label === undefined ? undefined : JSON.stringify(value.label);
  if (!Array.isArray(value)) return undefined;
  const [first] = value as unknown[];
  if (isRecord(first) && 'index' in first) return JSON.stringify(first.index);
  const labels = value.map(choiceOf);
  return labels.includes(undefined) ? undefined : labels.sort().join();
}

async function pixelsOf(path: string): Promise<number[]> {
  const { default: sharp } = await import('sharp');
  return [...(await sharp(path).resize(PICTURE_SIDE, PICTURE_SIDE, { fit: 'fill' }).raw().toBuffer())];
}

/** What the serving engine answers to each input, or why it refuses it. */
export function answersOf(
  model: ModelSpec,
  inputs: Samples['inputs'],
  { scratch, ...context }: WorkContext & { stage: string; scratch: string },
): Promise<(Answer | TuneportError)[]> {
  const scoring = { ...context, labels: [] };
  return withPredictor(model, scoring, (served) =>
    mapWithProgress(inputs.length, served.concurrency, scoring, async (index) => {
      const folder = await mkdtemp(join(scratch, 'answer-'));
      return orRefusal(async () => {
        const output = await served.predict(inputs[index]!, folder);
        const files: string[] = [];
        mapStrings(model.description.schema.output, output, isFileField, (path) => files.push(path));
        const numbers =
          files.length > 0 ? (await Promise.all(files.map(pixelsOf))).flat() : numbersOf(output);
        return { numbers: Float32Array.from(numbers), choice: choiceOf(output) };
      }).finally(() => rm(folder, { recursive: true, force: true }));
    }),
  );
}

function cosineOf(a: Float32Array, b: Float32Array): number {
  const dot = (x: Float32Array, y: Float32Array): number =>
    x.reduce((sum, value, index) => sum + value * y[index]!, 0);
  const [first, second] = [dot(a, a), dot(b, b)];
  // What is not a number agrees with nothing.
  return first === 0 && second === 0 ? 1 : Math.min(1, dot(a, b) / Math.sqrt(first * second)) || 0;
}

const meanOf = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

export function agreementOf(source: string, pairs: [Answer, Answer][]): Agreement {
  const cosines = pairs
    .filter(([a, b]) => a.numbers.length > 1 && a.numbers.length === b.numbers.length)
    .map(([a, b]) => cosineOf(a.numbers, b.numbers));
  const same = pairs.filter(([a]) => a.choice !== undefined).map(([a, b]) => Number(a.choice === b.choice));
  return {
    source,
    rows: pairs.length,
    cosine: cosines.length > 0 ? { mean: meanOf(cosines), lowest: Math.min(...cosines) } : undefined,
    sameAnswer: same.length > 0 ? meanOf(same) : undefined,
  };
}
