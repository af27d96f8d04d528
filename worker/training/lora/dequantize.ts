import { TuneportError } from '../../../common/errors.js';
import type { GgufTensor } from '../../formats/gguf.js';

/** Decodes the block at `bytes[at]` into the weights from `out[to]` on. */
type Decode = (bytes: Uint8Array, at: number, out: Float32Array, to: number) => void;

const HALF_VALUES = Float32Array.from({ length: 2 ** 16 }, (_, bits) => {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const finite = exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15);
  return (bits >> 15 ? -1 : 1) * (exponent === 31 ? (fraction ? NaN : Infinity) : finite);
});
const NON_LINEAR_LEVELS = [-127, -104, -83, -65, -49, -35, -22, -10, 1, 13, 25, 38, 53, 69, 89, 113];

const word = new Uint32Array(1);
const wordAsFloat = new Float32Array(word.buffer);

const uint16 = (bytes: Uint8Array, at: number) => bytes[at]! | (bytes[at + 1]! << 8);
const int8 = (bytes: Uint8Array, at: number) => (bytes[at]! << 24) >> 24;
const half = (bytes: Uint8Array, at: number) => HALF_VALUES[uint16(bytes, at)]!;
/** The `index`th field of `size` bits in a byte, from the low end. */
const field = (bytes: Uint8Array, at: number, size: number, index: number) =>
  (bytes[at]! >> (size * index)) & ((1 << size) - 1);
/** 32 weights in 16 bytes: first all the low halves, then all the high ones. */
const nibble = (bytes: Uint8Array, at: number, i: number) => field(bytes, at + (i & 15), 4, i >> 4);
/** 256 pairs of bits in 64 bytes: each 32 bytes hold four runs of 32. */
const bitPair = (bytes: Uint8Array, at: number, i: number) =>
  field(bytes, at + 32 * (i >> 7) + (i & 31), 2, (i >> 5) & 3);
/** 256 single bits in 32 bytes: eight runs of 32. */
const loneBit = (bytes: Uint8Array, at: number, i: number) => field(bytes, at + (i & 31), 1, i >> 5);

function float(high: number, low: number): number {
  word[0] = (high << 16) | low;
  return wordAsFloat[0]!;
}

/** Q4_0 to Q5_1: a scale, perhaps an offset, perhaps 32 fifth bits, then the nibbles. */
function simple(bits: 4 | 5, hasOffset: boolean): Decode {
  const fifthBits = hasOffset ? 4 : 2;
  const nibbles = bits === 5 ? fifthBits + 4 : fifthBits;
  return (bytes, at, out, to) => {
    const scale = half(bytes, at);
    const offset = hasOffset ? half(bytes, at + 2) : -scale * (1 << (bits - 1));
    const high = bits === 5 ? uint16(bytes, at + fifthBits) | (uint16(bytes, at + fifthBits + 2) << 16) : 0;
    for (let i = 0; i < 32; i++) {
      out[to + i] = scale * (nibble(bytes, at + nibbles, i) | (((high >> i) & 1) << 4)) + offset;
    }
  };
}

const decodeQ8: Decode = (bytes, at, out, to) => {
  const scale = half(bytes, at);
  for (let i = 0; i < 32; i++) out[to + i] = scale * int8(bytes, at + 2 + i);
};

const decodeQ2K: Decode = (bytes, at, out, to) => {
  for (let i = 0; i < 256; i++) {
    const scale = half(bytes, at + 80) * field(bytes, at + (i >> 4), 4, 0);
    const offset = half(bytes, at + 82) * field(bytes, at + (i >> 4), 4, 1);
    out[to + i] = scale * bitPair(bytes, at + 16, i) - offset;
  }
};

const decodeQ3K: Decode = (bytes, at, out, to) => {
  for (let group = 0; group < 16; group++) {
    const low = field(bytes, at + 96 + (group & 7), 4, group >> 3);
    const high = field(bytes, at + 104 + (group & 3), 2, group >> 2);
    const scale = half(bytes, at + 108) * ((low | (high << 4)) - 32);
    for (let i = 16 * group; i < 16 * group + 16; i++) {
      out[to + i] = scale * ((bitPair(bytes, at + 32, i) | (loneBit(bytes, at, i) << 2)) - 4);
    }
  }
};

/** Twelve bytes hold a six-bit scale (`which` 0) and offset (`which` 1) for each of eight groups. */
function sixBits(bytes: Uint8Array, at: number, group: number, which: 0 | 1): number {
  const shared = bytes[at + 4 * which + (group & 3)]!;
  return group < 4 ? shared & 63 : field(bytes, at + 4 + group, 4, which) | ((shared >> 6) << 4);
}

/** Q4_K and Q5_K. */
function grouped(bits: 4 | 5): Decode {
  const nibbles = bits === 5 ? 48 : 16;
  return (bytes, at, out, to) => {
    for (let group = 0; group < 8; group++) {
      const scale = half(bytes, at) * sixBits(bytes, at + 4, group, 0);
      const offset = half(bytes, at + 2) * sixBits(bytes, at + 4, group, 1);
      for (let i = 32 * group; i < 32 * group + 32; i++) {
        const low = field(bytes, at + nibbles + 32 * (group >> 1) + (i & 31), 4, group & 1);
        out[to + i] = scale * (bits === 5 ? low | (loneBit(bytes, at + 16, i) << 4) : low) - offset;
      }
    }
  };
}

const decodeQ6K: Decode = (bytes, at, out, to) => {
  const scale = half(bytes, at + 208);
  for (let i = 0; i < 256; i++) {
    const low = field(bytes, at + 64 * (i >> 7) + (i & 63), 4, (i >> 6) & 1);
    const level = (low | (bitPair(bytes, at + 128, i) << 4)) - 32;
    out[to + i] = scale * int8(bytes, at + 192 + (i >> 4)) * level;
  }
};

function nonLinear(bytes: Uint8Array, at: number, out: Float32Array, to: number, scale: number): void {
  for (let i = 0; i < 32; i++) out[to + i] = scale * NON_LINEAR_LEVELS[nibble(bytes, at, i)]!;
}

const decodeIQ4NL: Decode = (bytes, at, out, to) => nonLinear(bytes, at + 2, out, to, half(bytes, at));

const decodeIQ4XS: Decode = (bytes, at, out, to) => {
  for (let group = 0; group < 8; group++) {
    const low = field(bytes, at + 4 + (group >> 1), 4, group & 1);
    const high = field(bytes, at + 2 + (group >> 2), 2, group & 3);
    nonLinear(bytes, at + 8 + 16 * group, out, to + 32 * group, half(bytes, at) * ((low | (high << 4)) - 32));
  }
};

const DECODERS: Record<string, Decode> = {
  F32: (bytes, at, out, to) => (out[to] = float(uint16(bytes, at + 2), uint16(bytes, at))),
  F16: (bytes, at, out, to) => (out[to] = half(bytes, at)),
  BF16: (bytes, at, out, to) => (out[to] = float(uint16(bytes, at), 0)),
  Q4_0: simple(4, false),
  Q4_1: simple(4, true),
  Q5_0: simple(5, false),
  Q5_1: simple(5, true),
  Q8_0: decodeQ8,
  Q2_K: decodeQ2K,
  Q3_K: decodeQ3K,
  Q4_K: grouped(4),
  Q5_K: grouped(5),
  Q6_K: decodeQ6K,
  IQ4_NL: decodeIQ4NL,
  IQ4_XS: decodeIQ4XS,
};

/** Throws for a type that cannot be read. */
export function decoderOf({ name, type }: GgufTensor): Decode {
  const decode = DECODERS[type.name];
  if (decode) return decode;
  throw new TuneportError(
    'unsupported',
    `Training cannot read ${type.name} weights, such as ${name}. Use a Q4_K_M or Q8_0 file of the same model.`,
  );
}

/** `bytes` are whole blocks of the tensor. */
export function dequantize(tensor: GgufTensor, bytes: Uint8Array, out: Float32Array): void {
  const decode = decoderOf(tensor);
  const { blockBytes, blockSize } = tensor.type;
  for (let at = 0, to = 0; at < bytes.length; at += blockBytes, to += blockSize) decode(bytes, at, out, to);
}
