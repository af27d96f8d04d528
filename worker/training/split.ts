import { Random } from '../../common/random.js';
import type { Dataset, Rows } from '../data/dataset.js';

const VALIDATION = { share: 0.045, most: 200 };
const HELD_OUT = { share: 0.075, most: 300 };
/** Keeps the split's random numbers apart from the loop's. */
const SPLIT_STREAM = 0x5711;

type Splittable = Pick<Dataset, 'length' | 'row' | 'groupOf' | 'subset'> & { report: { labels?: unknown } };

export interface Split {
  training: Rows;
  validation: Rows;
  heldOut: Rows;
}

/** The number of each row's label, and how many rows each label has. */
function strataOf(data: Splittable): { strata: Uint32Array; sizes: number[] } {
  const strata = new Uint32Array(data.length);
  if (!data.report.labels) return { strata, sizes: [data.length] };
  const numbers = new Map<string, number>();
  const sizes: number[] = [];
  for (let index = 0; index < data.length; index++) {
    const row = data.row(index);
    const label = 'label' in row ? row.label : '';
    if (!numbers.has(label)) numbers.set(label, sizes.push(0) - 1);
    strata[index] = numbers.get(label)!;
    sizes[strata[index]!]!++;
  }
  return { strata, sizes };
}

/** A seeded order of the rows in which every stretch has about the whole's share of each label. */
function stratifiedOrder(strata: Uint32Array, sizes: number[], random: Random): Uint32Array {
  const order = random.shuffle(strata.map((_, index) => index));
  const dealt = sizes.map(() => random.uniform());
  const rank = new Float32Array(strata.length);
  for (const index of order) rank[index] = dealt[strata[index]!]!++ / sizes[strata[index]!]!;
  return order.sort((a, b) => rank[a]! - rank[b]!);
}

/** The later rows of each group of duplicates, by its first row. */
function repeatsOf(data: Splittable): Map<number, number[]> {
  const repeats = new Map<number, number[]>();
  for (let index = 0; index < data.length; index++) {
    const first = data.groupOf(index);
    if (first === index) continue;
    if (!repeats.has(first)) repeats.set(first, []);
    repeats.get(first)!.push(index);
  }
  return repeats;
}

/** Takes up to each quota of rows, duplicates together, and leaves each label `keep` rows. The rest come last. */
function draw(data: Splittable, seed: number, quotas: number[], keep: number): Rows[] {
  const { strata, sizes } = strataOf(data);
  const order = stratifiedOrder(strata, sizes, new Random(seed, SPLIT_STREAM));
  const repeats = repeatsOf(data);
  const taken = new Set<number>();
  const left = [...sizes];
  const parts = quotas.map((quota) => {
    const part: number[] = [];
    for (const first of order) {
      if (part.length === quota) break;
      if (taken.has(first) || data.groupOf(first) !== first) continue;
      const group = [first].concat(repeats.get(first) ?? []);
      if (part.length + group.length > quota) continue;
      const labels = group.map((index) => strata[index]!);
      if (labels.some((label) => left[label]! - labels.filter((same) => same === label).length < keep))
        continue;
      for (const label of labels) left[label]!--;
      for (const index of group) taken.add(index);
      part.push(...group);
    }
    return Uint32Array.from(part);
  });
  return [...parts, order.filter((index) => !taken.has(index))].map((part) => data.subset(part.sort()));
}

/** Sets a few rows aside: seeded, stratified by label, with duplicates on one side. */
export function splitRows(data: Splittable, seed: number): Split {
  const quotas = [HELD_OUT, VALIDATION].map(({ share, most }) =>
    Math.min(most, Math.round(share * data.length)),
  );
  const [heldOut, validation, training] = draw(data, seed, quotas, 1) as [Rows, Rows, Rows];
  return { training, validation, heldOut };
}

/** All of `training` trains, and the user's validation file supplies the other two parts. */
export function splitWithFile(training: Rows, file: Splittable, seed: number): Split {
  const share = VALIDATION.most / (VALIDATION.most + HELD_OUT.most);
  const quotas = [Math.min(VALIDATION.most, Math.floor(share * file.length)), HELD_OUT.most];
  const [validation, heldOut] = draw(file, seed, quotas, 0) as [Rows, Rows];
  return { training, validation, heldOut };
}

/** A fixed, stratified sample of at most `limit` rows. */
export function sampleRows(data: Splittable, limit: number): Rows {
  const { strata, sizes } = strataOf(data);
  return data.subset(stratifiedOrder(strata, sizes, new Random(SPLIT_STREAM)).slice(0, limit).sort());
}
