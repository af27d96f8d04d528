import { wavBytes } from '../../common/wav.js';
import { type Block, deinterleave } from './sound.js';

const PCM = 1;
const FLOAT = 3;
const A_LAW = 6;
const MU_LAW = 7;
/** The real encoding then follows the usual fields. */
const EXTENSIBLE = 0xfffe;
const BLOCK_FRAMES = 1 << 16;

function fromALaw(byte: number): number {
  const code = byte ^ 0x55;
  const [exponent, step] = [(code >> 4) & 7, ((code & 15) << 4) + 8];
  const size = exponent === 0 ? step : (step + 256) << (exponent - 1);
  return (code & 0x80 ? size : -size) / 2 ** 15;
}

function fromMuLaw(byte: number): number {
  const code = ~byte;
  const size = ((((code & 15) << 3) + 132) << ((code >> 4) & 7)) - 132;
  return (code & 0x80 ? -size : size) / 2 ** 15;
}

/** By encoding, and by bytes in a sample. */
const READERS: Record<number, Record<number, (bytes: Buffer, at: number) => number>> = {
  [PCM]: {
    1: (bytes, at) => (bytes[at]! - 128) / 128,
    2: (bytes, at) => bytes.readInt16LE(at) / 2 ** 15,
    3: (bytes, at) => bytes.readIntLE(at, 3) / 2 ** 23,
    4: (bytes, at) => bytes.readInt32LE(at) / 2 ** 31,
  },
  [FLOAT]: { 4: (bytes, at) => bytes.readFloatLE(at), 8: (bytes, at) => bytes.readDoubleLE(at) },
  [A_LAW]: { 1: (bytes, at) => fromALaw(bytes[at]!) },
  [MU_LAW]: { 1: (bytes, at) => fromMuLaw(bytes[at]!) },
};

function chunkOf(bytes: Buffer, name: string): Buffer {
  for (let at = 12; at + 8 <= bytes.length;) {
    const size = bytes.readUInt32LE(at + 4);
    // A recorder that writes to a pipe cannot go back to fill in the size.
    if (bytes.toString('latin1', at, at + 4) === name)
      return bytes.subarray(at + 8, size === 0 ? undefined : at + 8 + size);
    at += 8 + size + (size % 2);
  }
  throw new Error(`it has no ${name.trim()} chunk`);
}

export function* decodeWav(bytes: Buffer): Generator<Block> {
  const format = chunkOf(bytes, 'fmt ');
  const encoding = format.readUInt16LE(format.readUInt16LE(0) === EXTENSIBLE ? 24 : 0);
  const [count, rate, bits] = [format.readUInt16LE(2), format.readUInt32LE(4), format.readUInt16LE(14)];
  const width = Math.ceil(bits / 8);
  const read = READERS[encoding]?.[width];
  if (!read)
    throw new Error(`its encoding (number ${encoding}, ${bits} bits) is not PCM, float, A-law or µ-law`);
  if (count === 0) throw new Error('it has no channels');
  const data = chunkOf(bytes, 'data');
  const total = Math.floor(data.length / (count * width));
  for (let first = 0; first < total; first += BLOCK_FRAMES) {
    const sampleAt = (index: number): number => read(data, (first * count + index) * width);
    yield { rate, channels: deinterleave(Math.min(BLOCK_FRAMES, total - first), count, sampleAt) };
  }
}

/** Mono, 16 bits. */
export function encodeWav(samples: Float32Array, rate: number): Buffer {
  return Buffer.from(wavBytes(samples, rate));
}
