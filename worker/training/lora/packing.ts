/** A row as the model sees it. */
export interface Example {
  tokens: number[];
  /** The indices of the tokens that the model learns to predict. Never 0. */
  labelled: number[];
}

/**
 * Several examples as one tree of tokens, with no padding. Examples that start alike share those tokens,
 * and each token attends only to its ancestors, so the result is that of running each example alone.
 */
export interface Pack {
  tokens: number[];
  positions: number[];
  /** The index of the token before each one, or -1. */
  parents: number[];
  /** Each label is the token `targets[i]`, predicted at the index `sources[i]`. */
  sources: number[];
  targets: number[];
}

/** Attention costs the square of a pack's length, while shorter packs use the matrix kernels less well. */
export function packLimit(modelWidth: number): number {
  return Math.min(256, 2 * modelWidth);
}

export function sharedLength(a: number[], b: number[]): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

function inDictionaryOrder({ tokens: a }: Example, { tokens: b }: Example): number {
  const shared = sharedLength(a, b);
  return (a[shared] ?? -1) - (b[shared] ?? -1);
}

/** Each pack has at most `limit` tokens more than its longest example. */
export function packExamples(examples: Example[], limit: number): Pack[] {
  const packs: Pack[] = [];
  let previous: number[] = [];
  let path: number[] = [];
  for (const { tokens, labelled } of examples.toSorted(inDictionaryOrder)) {
    const lastLabel = labelled.at(-1);
    if (lastLabel === undefined) continue;
    // The last label is predicted but never read.
    const read = tokens.slice(0, lastLabel);
    let pack = packs.at(-1);
    path = path.slice(0, sharedLength(read, previous));
    // A new pack would compute the shared start again, so that does not count against the limit.
    const room = Math.max(read.length, path.length + limit);
    if (!pack || pack.tokens.length + read.length - path.length > room) {
      packs.push((pack = { tokens: [], positions: [], parents: [], sources: [], targets: [] }));
      path = [];
    }
    for (const token of read.slice(path.length)) {
      pack.parents.push(path.at(-1) ?? -1);
      pack.positions.push(path.length);
      path.push(pack.tokens.push(token) - 1);
    }
    for (const index of labelled) {
      pack.sources.push(path[index - 1]!);
      pack.targets.push(tokens[index]!);
    }
    previous = read;
  }
  return packs;
}

/** An even number of packs, where there are examples enough, and as alike in length as their order allows. */
export function packInPairs(examples: Example[], limit: number): Pack[] {
  let packs = packExamples(examples, limit);
  // Long rows have a pack each already, which no lower limit changes.
  if (packs.length === examples.length) return packs;
  const count = packs.length + (packs.length % 2);
  for (let [low, high] = [0, limit]; high - low > 1;) {
    const middle = (low + high) >> 1;
    const tighter = packExamples(examples, middle);
    if (tighter.length > count) low = middle;
    else [packs, high] = [tighter, middle];
  }
  return packs;
}

/** Added to a score, this leaves it no share of a softmax. */
export const HIDDEN = -1e30;

/**
 * What to add to the attention scores, [query, key], with each query's row `repeats` times. A token sees itself
 * and `window - 1` ancestors.
 */
export function attentionMask({ parents }: Pack, repeats: number, window = Infinity): Float32Array {
  const count = parents.length;
  const mask = new Float32Array(count * repeats * count).fill(HIDDEN);
  for (let row = 0; row < count * repeats; row++) {
    for (
      let key = Math.floor(row / repeats), seen = 0;
      key >= 0 && seen < window;
      key = parents[key]!, seen++
    ) {
      mask[row * count + key] = 0;
    }
  }
  return mask;
}
