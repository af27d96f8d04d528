import { Random } from '../../common/random.js';
import type { LoopSettings } from './recipe.js';

/** Rows are sorted by length within pools of this many batches at most. Larger pools pad less and mix less. */
const POOL_BATCHES = 32;
const MIN_POOLS = 4;

export function batchesPerEpoch(rows: number, settings: Pick<LoopSettings, 'batch_size'>): number {
  return Math.ceil(rows / settings.batch_size);
}

export function totalSteps(rows: number, settings: LoopSettings): number {
  const batches = settings.epochs * batchesPerEpoch(rows, settings);
  return settings.max_steps ?? Math.ceil(batches / settings.gradient_accumulation);
}

/** The endless, seeded sequence of batches. A batch depends only on its position, so a job can resume anywhere. */
export class Batches {
  readonly perEpoch: number;
  private current?: { epoch: number; batches: Uint32Array[] };

  constructor(
    private readonly rows: number,
    private readonly settings: Pick<LoopSettings, 'batch_size' | 'seed'>,
    private readonly lengths?: ArrayLike<number>,
  ) {
    this.perEpoch = batchesPerEpoch(rows, settings);
  }

  at(position: number): number[] {
    const epoch = Math.floor(position / this.perEpoch);
    if (this.current?.epoch !== epoch) this.current = { epoch, batches: this.deal(epoch) };
    return [...this.current.batches[position % this.perEpoch]!];
  }

  private deal(epoch: number): Uint32Array[] {
    const { rows, perEpoch, lengths } = this;
    const random = new Random(this.settings.seed, epoch);
    const order = random.shuffle(Uint32Array.from({ length: rows }, (_, row) => row));
    // Even sizes, since a last batch of one row would upset batch statistics and in-batch negatives.
    const start = (batch: number): number => Math.floor((Math.min(batch, perEpoch) * rows) / perEpoch);
    if (lengths) {
      const pool = Math.max(1, Math.min(POOL_BATCHES, Math.floor(perEpoch / MIN_POOLS)));
      for (let batch = 0; batch < perEpoch; batch += pool) {
        order.subarray(start(batch), start(batch + pool)).sort((a, b) => lengths[a]! - lengths[b]!);
      }
    }
    return random.shuffle(
      Array.from({ length: perEpoch }, (_, batch) => order.subarray(start(batch), start(batch + 1))),
    );
  }
}
