// Random matrices in each GGML type. A block is random bytes under a chosen scale, so that every bit
// pattern occurs and nothing here shares code or assumptions with the dequantiser under test.
import type { Random } from '../../common/random.js';

interface Layout {
  type: number;
  fileType: number;
  weights: number;
  bytes: number;
  /** Where a block keeps its float16 factors, and their sizes for weights of about unit deviation. */
  factors?: Record<number, number>;
}

export const QUANTIZATIONS = {
  F32: { type: 0, fileType: 0, weights: 1, bytes: 4 },
  F16: { type: 1, fileType: 1, weights: 1, bytes: 2 },
  BF16: { type: 30, fileType: 32, weights: 1, bytes: 2 },
  Q4_0: { type: 2, fileType: 2, weights: 32, bytes: 18, factors: { 0: 1 / 4.6 } },
  Q4_1: { type: 3, fileType: 3, weights: 32, bytes: 20, factors: { 0: 1 / 4.6, 2: -7.5 / 4.6 } },
  Q5_0: { type: 6, fileType: 8, weights: 32, bytes: 22, factors: { 0: 1 / 9.2 } },
  Q5_1: { type: 7, fileType: 9, weights: 32, bytes: 24, factors: { 0: 1 / 9.2, 2: -15.5 / 9.2 } },
  Q8_0: { type: 8, fileType: 7, weights: 32, bytes: 34, factors: { 0: 1 / 74 } },
  Q2_K: { type: 10, fileType: 10, weights: 256, bytes: 84, factors: { 80: 1 / 14, 82: 1.5 / 14 } },
  Q3_K: { type: 11, fileType: 12, weights: 256, bytes: 110, factors: { 108: 1 / 43 } },
  Q4_K: { type: 12, fileType: 15, weights: 256, bytes: 144, factors: { 0: 1 / 260, 2: 7.5 / 260 } },
  Q5_K: { type: 13, fileType: 17, weights: 256, bytes: 176, factors: { 0: 1 / 530, 2: 15.5 / 530 } },
  Q6_K: { type: 14, fileType: 18, weights: 256, bytes: 210, factors: { 208: 1 / 1370 } },
  IQ4_NL: { type: 20, fileType: 25, weights: 32, bytes: 18, factors: { 0: 1 / 67 } },
  IQ4_XS: { type: 23, fileType: 30, weights: 256, bytes: 136, factors: { 0: 1 / 1240 } },
} satisfies Record<string, Layout>;

export type Quantization = keyof typeof QUANTIZATIONS;

const floatBits = (value: number) => new Uint32Array(Float32Array.of(value).buffer)[0];

function halfBits(value: number): number {
  const sign = value < 0 ? 0x8000 : 0;
  const size = Math.abs(value);
  return sign | (size < 2 ** -14 ? Math.round(size * 2 ** 24) : (floatBits(size) >> 13) - (112 << 10));
}

/** `shape` is [inputs, outputs]. The weights are sized so that the product keeps its input's magnitude. */
export function randomMatrix(name: string, shape: number[], quantization: Quantization, random: Random) {
  const { type, weights, bytes, factors }: Layout = QUANTIZATIONS[quantization];
  const deviation = 1 / Math.sqrt(shape[0]);
  const data = Buffer.alloc(((shape[0] * shape[1]) / weights) * bytes);
  for (let at = 0; at < data.length; at += bytes) {
    if (factors) {
      for (let index = 0; index < bytes; index++) data[at + index] = random.below(256);
      const scale = deviation * (0.5 + random.uniform()) * (random.below(2) ? 1 : -1);
      for (const [offset, size] of Object.entries(factors)) {
        data.writeUInt16LE(halfBits(scale * size), at + Number(offset));
      }
    } else {
      const value = deviation * random.normal();
      if (quantization === 'F32') data.writeFloatLE(value, at);
      else data.writeUInt16LE(quantization === 'F16' ? halfBits(value) : floatBits(value) >>> 16, at);
    }
  }
  return { name, shape, type, data };
}
