/** Rotary position embedding, as llama.cpp computes it. */
export interface Rotation {
  base: number;
  /** Positions are divided by this. */
  stretch?: number;
  /** With YaRN, the context before stretching: dimensions that turn often within it are not stretched. */
  yarnContext?: number;
  /** A further divisor for each pair of dimensions. */
  divisors?: Float32Array;
}

const YARN_FAST_TURNS = 32;
const YARN_SLOW_TURNS = 1;

/** From 0, for a pair that keeps its frequency, to 1, for one that is fully stretched. */
function stretchedShare({ base, yarnContext }: Rotation, pair: number, headSize: number): number {
  if (yarnContext === undefined) return 1;
  const pairThatTurns = (turns: number): number =>
    (headSize * Math.log(yarnContext / (2 * Math.PI * turns))) / (2 * Math.log(base));
  const first = Math.max(0, Math.floor(pairThatTurns(YARN_FAST_TURNS)));
  const last = Math.min(headSize - 1, Math.ceil(pairThatTurns(YARN_SLOW_TURNS)));
  return Math.min(1, Math.max(0, (pair - first) / Math.max(0.001, last - first)));
}

/** The cosines and sines, [position, pair], times `gain`. */
export function rotationTables(
  rotation: Rotation,
  positions: number[],
  { headSize, gain }: { headSize: number; gain: number },
): { cos: Float32Array; sin: Float32Array } {
  const { base, stretch = 1, yarnContext, divisors } = rotation;
  const frequencies = Array.from({ length: headSize / 2 }, (_, pair) => {
    const share = stretchedShare(rotation, pair, headSize);
    return (base ** ((-2 * pair) / headSize) * (1 - share + share / stretch)) / (divisors?.[pair] ?? 1);
  });
  const size = yarnContext === undefined ? gain : gain * (1 + 0.1 * Math.log(stretch));
  const pairs = frequencies.length;
  const table = (wave: (angle: number) => number): Float32Array =>
    new Float32Array(positions.length * pairs).map(
      (_, index) => size * wave(positions[Math.floor(index / pairs)]! * frequencies[index % pairs]!),
    );
  return { cos: table(Math.cos), sin: table(Math.sin) };
}
