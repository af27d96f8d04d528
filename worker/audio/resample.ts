import { joinSamples } from './sound.js';

/** With these, a Blackman window passes up to 83% of the lower Nyquist frequency, and stops all that is above it. */
const ZERO_CROSSINGS = 32;
const CUTOFF = 0.915;
/** Rates whose ratio needs more phases than this are rounded to the nearest. */
const MAX_PHASES = 1024;

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}

/** A low-pass filter for an output that falls `offset` of a sample after the input at `reach - 1`. */
function filterAt(offset: number, cutoff: number, reach: number): Float32Array {
  const taps = Float32Array.from({ length: 2 * reach }, (_, tap) => {
    const angle = Math.PI * (tap - (reach - 1) - offset);
    const window = 0.42 + 0.5 * Math.cos(angle / reach) + 0.08 * Math.cos((2 * angle) / reach);
    return angle === 0 ? cutoff : (window * Math.sin(cutoff * angle)) / angle;
  });
  const gain = taps.reduce((total, tap) => total + tap, 0);
  return taps.map((tap) => tap / gain);
}

/** Changes the rate of a stream of samples by windowed-sinc interpolation. */
export class Resampler {
  private readonly reach: number;
  private readonly filters: Float32Array[];
  private pending: Float32Array;
  /** How many inputs have been dropped from the front of `pending`. */
  private dropped = 0;
  private made = 0;

  constructor(
    readonly from: number,
    private readonly to: number,
  ) {
    const cutoff = CUTOFF * Math.min(1, to / from);
    const phases = Math.min(MAX_PHASES, to / greatestDivisor(from, to));
    this.reach = Math.ceil(ZERO_CROSSINGS / cutoff);
    this.filters = Array.from({ length: phases + 1 }, (_, phase) =>
      filterAt(phase / phases, cutoff, this.reach),
    );
    this.pending = new Float32Array(this.reach - 1);
  }

  push(samples: Float32Array): Float32Array {
    const { from, to, filters, dropped } = this;
    if (from === to) return samples;
    const input = joinSamples([this.pending, samples]);
    const starts = dropped + input.length - 2 * this.reach + 1;
    const output = new Float32Array(Math.max(0, Math.ceil((starts * to) / from) - this.made));
    for (let index = 0; index < output.length; index++) {
      const time = this.made++ * from;
      const start = Math.floor(time / to) - dropped;
      const filter = filters[Math.round(((time % to) / to) * (filters.length - 1))]!;
      let sum = 0;
      for (let tap = 0; tap < filter.length; tap++) sum += filter[tap]! * input[start + tap]!;
      output[index] = sum;
    }
    this.dropped = Math.floor((this.made * from) / to);
    this.pending = input.subarray(this.dropped - dropped);
    return output;
  }

  /** The last outputs, which were waiting for later inputs. */
  flush(): Float32Array {
    return this.push(new Float32Array(this.from === this.to ? 0 : this.reach));
  }
}
