// Whisper's front end: 25 ms frames every 10 ms of 16 kHz sound, on Slaney's mel scale.
const RATE = 16_000;
const FRAME = 400;
const HOP = 160;
const BINS = FRAME / 2 + 1;
const LEAST_POWER = 1e-10;
/** Quieter values are raised to this many powers of ten below the loudest. */
const RANGE = 8;

const COSINES = Float64Array.from({ length: FRAME }, (_, at) => Math.cos((2 * Math.PI * at) / FRAME));
const SINES = Float64Array.from({ length: FRAME }, (_, at) => -Math.sin((2 * Math.PI * at) / FRAME));
/** The factors of `FRAME`. */
const RADICES = [4, 4, 5, 5];

type Complex = [real: Float64Array, imaginary: Float64Array];

/** The scale is linear up to 1 kHz, which is 15 mels, and logarithmic from there. */
const LOG_STEP = Math.log(6.4) / 27;
const toHertz = (mel: number): number =>
  mel < 15 ? (mel * 200) / 3 : 1000 * Math.exp((mel - 15) * LOG_STEP);
const TOP_MEL = 15 + Math.log(RATE / 2 / 1000) / LOG_STEP;

/** Triangles of equal area, as the bins that each covers with their weights. */
function melFilters(count: number): { bin: number; weight: number }[][] {
  return Array.from({ length: count }, (_, band) => {
    const [low, middle, high] = [0, 1, 2].map((step) => toHertz((TOP_MEL * (band + step)) / (count + 1))) as [
      number,
      number,
      number,
    ];
    return Array.from({ length: BINS }, (_, bin) => {
      const hertz = (bin * RATE) / FRAME;
      const height = Math.min((hertz - low) / (middle - low), (high - hertz) / (high - middle));
      return { bin, weight: (2 * height) / (high - low) };
    }).filter(({ weight }) => weight > 0);
  });
}

/** One pass of Stockham's FFT: joins `radix` transforms of length `done` into each of the next length. */
function joinTransforms(
  [real, imaginary]: Complex,
  [toReal, toImaginary]: Complex,
  done: number,
  radix: number,
): void {
  const stride = FRAME / (done * radix);
  for (let frequency = 0; frequency < done * radix; frequency++) {
    for (let series = 0; series < stride; series++) {
      let [sumReal, sumImaginary] = [0, 0];
      for (let part = 0; part < radix; part++) {
        const from = ((frequency % done) * radix + part) * stride + series;
        const turn = (frequency * part * stride) % FRAME;
        sumReal += real[from]! * COSINES[turn]! - imaginary[from]! * SINES[turn]!;
        sumImaginary += real[from]! * SINES[turn]! + imaginary[from]! * COSINES[turn]!;
      }
      toReal[frequency * stride + series] = sumReal;
      toImaginary[frequency * stride + series] = sumImaginary;
    }
  }
}

/** Overwrites both arguments, and returns one of them. */
function fourier(signal: Complex, spare: Complex): Complex {
  let [from, to, done] = [signal, spare, 1];
  for (const radix of RADICES) {
    joinTransforms(from, to, done, radix);
    [from, to, done] = [to, from, done * radix];
  }
  return from;
}

/** `bands` rows of `frames` values. The samples are padded with silence to fill the frames. */
export function logMel(samples: Float32Array, bands: number, frames: number): Float32Array {
  const filters = melFilters(bands);
  const last = frames * HOP - 1;
  const mirrored = (at: number): number => samples[at > last ? 2 * last - at : Math.abs(at)] ?? 0;
  const [signal, spare] = [0, 1].map((): Complex => [new Float64Array(FRAME), new Float64Array(FRAME)]) as [
    Complex,
    Complex,
  ];
  const logs = new Float32Array(bands * frames).fill(Math.log10(LEAST_POWER));
  for (let frame = 0; frame < frames && frame * HOP - FRAME / 2 < samples.length; frame++) {
    for (let at = 0; at < FRAME; at++)
      signal[0][at] = (mirrored(frame * HOP - FRAME / 2 + at) * (1 - COSINES[at]!)) / 2;
    signal[1].fill(0);
    const [real, imaginary] = fourier(signal, spare);
    filters.forEach((filter, band) => {
      const power = filter.reduce(
        (sum, { bin, weight }) => sum + weight * (real[bin]! ** 2 + imaginary[bin]! ** 2),
        0,
      );
      logs[band * frames + frame] = Math.log10(Math.max(power, LEAST_POWER));
    });
  }
  const floor = logs.reduce((most, value) => Math.max(most, value), -Infinity) - RANGE;
  return logs.map((value) => (Math.max(value, floor) + 4) / 4);
}
