/** A stretch of a recording, as a decoder gives it. Samples are from -1 to 1. */
export interface Block {
  rate: number;
  channels: Float32Array[];
}

/** Throws a plain error, whose message says what is wrong with the bytes. */
export type Decode = (bytes: Buffer) => Iterable<Block> | AsyncIterable<Block>;

export function deinterleave(
  frames: number,
  count: number,
  sampleAt: (index: number) => number,
): Float32Array[] {
  return Array.from({ length: count }, (_, channel) => {
    const samples = new Float32Array(frames);
    for (let frame = 0; frame < frames; frame++) samples[frame] = sampleAt(frame * count + channel);
    return samples;
  });
}

export function joinSamples(pieces: Float32Array[]): Float32Array {
  const joined = new Float32Array(pieces.reduce((total, { length }) => total + length, 0));
  let at = 0;
  for (const piece of pieces) {
    joined.set(piece, at);
    at += piece.length;
  }
  return joined;
}

export function peakOf(samples: Float32Array): number {
  return samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
}
