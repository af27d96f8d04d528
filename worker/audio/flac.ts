// FLAC, as RFC 9639 describes it.
import type { Block } from './sound.js';

const FRAME_SYNC = 0x7ffc;
const STREAM_INFO_START = 8;
const FIXED_PREDICTORS = [[], [1], [2, -1], [3, -3, 1], [4, -6, 4, -1]];
const [LEFT_SIDE, SIDE_RIGHT, MID_SIDE] = [8, 9, 10];
/** Which channel holds a difference, and so has one more bit. */
const SIDE_CHANNEL: Record<number, number> = { [LEFT_SIDE]: 1, [SIDE_RIGHT]: 0, [MID_SIDE]: 1 };
/** How many bits of a frame's header spell out its rate, by the rate's code. */
const RATE_BITS: Record<number, number> = { 12: 8, 13: 16, 14: 16 };

class Bits {
  private used = 0;

  constructor(
    private readonly bytes: Buffer,
    public at: number,
  ) {}

  unsigned(count: number): number {
    let value = 0;
    for (let left = count; left > 0;) {
      const taken = Math.min(left, 8 - this.used);
      value = value * (1 << taken) + (this.rest() >> (8 - taken));
      this.advance(taken);
      left -= taken;
    }
    return value;
  }

  signed(count: number): number {
    const value = this.unsigned(count);
    return value >= 2 ** (count - 1) ? value - 2 ** count : value;
  }

  /** The number of zeros before the next one. */
  unary(): number {
    for (let zeros = 0; ;) {
      const rest = this.rest();
      const run = rest === 0 ? 8 - this.used : Math.clz32(rest) - 24;
      this.advance(rest === 0 ? run : run + 1);
      zeros += run;
      if (rest !== 0) return zeros;
    }
  }

  align(): void {
    if (this.used > 0) this.advance(8 - this.used);
  }

  private rest(): number {
    if (this.at >= this.bytes.length) throw new Error('it is cut short');
    return (this.bytes[this.at]! << this.used) & 0xff;
  }

  private advance(count: number): void {
    this.used = (this.used + count) % 8;
    if (this.used === 0) this.at++;
  }
}

function crc16(bytes: Buffer): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x8005 : 0)) & 0xffff;
  }
  return crc;
}

function readResidual(bits: Bits, samples: Float64Array, order: number): void {
  const parameterBits = 4 + bits.unsigned(2);
  const partitions = 2 ** bits.unsigned(4);
  for (let partition = 1, at = order; partition <= partitions; partition++) {
    const end = (partition * samples.length) / partitions;
    const parameter = bits.unsigned(parameterBits);
    const plainBits = parameter === 2 ** parameterBits - 1 ? bits.unsigned(5) : undefined;
    const scale = 2 ** parameter;
    for (; at < end; at++) {
      if (plainBits !== undefined) {
        samples[at] = bits.signed(plainBits);
        continue;
      }
      const folded = bits.unary() * scale + bits.unsigned(parameter);
      samples[at] = folded % 2 === 0 ? folded / 2 : -(folded + 1) / 2;
    }
  }
}

function readPredicted(bits: Bits, samples: Float64Array, type: number, depth: number): void {
  const fixed = FIXED_PREDICTORS[type - 8];
  if (!fixed && type < 32) throw new Error('a frame is damaged');
  const order = fixed?.length ?? type - 31;
  for (let at = 0; at < order; at++) samples[at] = bits.signed(depth);
  const [precision, shift] = fixed ? [0, 0] : [bits.unsigned(4) + 1, bits.signed(5)];
  const weights = fixed ?? Array.from({ length: order }, () => bits.signed(precision));
  readResidual(bits, samples, order);
  const scale = 2 ** -shift;
  for (let at = order; at < samples.length; at++) {
    let sum = 0;
    for (let back = 0; back < order; back++) sum += weights[back]! * samples[at - 1 - back]!;
    samples[at]! += Math.floor(sum * scale);
  }
}

/** Doubles hold every sum exactly, where 32-bit integers would overflow. */
function readSubframe(bits: Bits, length: number, fullDepth: number): Float64Array {
  const type = bits.unsigned(7);
  const wasted = bits.unsigned(1) ? bits.unary() + 1 : 0;
  const depth = fullDepth - wasted;
  const samples = new Float64Array(length);
  if (type === 0) samples.fill(bits.signed(depth));
  else if (type === 1) for (let at = 0; at < length; at++) samples[at] = bits.signed(depth);
  else readPredicted(bits, samples, type, depth);
  return wasted === 0 ? samples : samples.map((sample) => sample * 2 ** wasted);
}

function frameLength(bits: Bits, code: number): number {
  if (code === 6 || code === 7) return bits.unsigned(code === 6 ? 8 : 16) + 1;
  return code === 1 ? 192 : code < 6 ? 144 * 2 ** code : 2 ** code;
}

function restoreStereo(layout: number, first: Float64Array, second: Float64Array): void {
  for (let at = 0; at < first.length; at++) {
    const [a, b] = [first[at]!, second[at]!];
    if (layout === SIDE_RIGHT) first[at] = a + b;
    else if (layout === LEFT_SIDE) second[at] = a - b;
    else {
      first[at] = a + Math.ceil(b / 2);
      second[at] = first[at]! - b;
    }
  }
}

function readFrame(bits: Bits, depth: number): Float64Array[] {
  bits.unsigned(16);
  const [lengthCode, rateCode, layout] = [bits.unsigned(4), bits.unsigned(4), bits.unsigned(4)];
  bits.unsigned(4);
  // The frame's number is coded as in UTF-8.
  const leadingOnes = Math.clz32(~(bits.unsigned(8) << 24));
  bits.unsigned(8 * Math.max(0, leadingOnes - 1));
  const length = frameLength(bits, lengthCode);
  bits.unsigned((RATE_BITS[rateCode] ?? 0) + 8);
  const side = SIDE_CHANNEL[layout];
  const channels = Array.from({ length: side === undefined ? layout + 1 : 2 }, (_, channel) =>
    readSubframe(bits, length, depth + Number(channel === side)),
  );
  if (side !== undefined) restoreStereo(layout, channels[0]!, channels[1]!);
  bits.align();
  bits.unsigned(16);
  return channels;
}

function firstFrameOf(bytes: Buffer): number {
  for (let at = 4; ;) {
    const isLast = bytes.readUInt8(at) >= 0x80;
    at += 4 + bytes.readUIntBE(at + 1, 3);
    if (isLast) return at;
  }
}

export function* decodeFlac(bytes: Buffer): Generator<Block> {
  const info = new Bits(bytes, STREAM_INFO_START + 10);
  const [rate, , depth, total] = [
    info.unsigned(20),
    info.unsigned(3),
    info.unsigned(5) + 1,
    info.unsigned(36),
  ];
  const bits = new Bits(bytes, firstFrameOf(bytes));
  const scale = 2 ** (1 - depth);
  let decoded = 0;
  // Tags may follow the last frame.
  while (bits.at + 2 <= bytes.length && bytes.readUInt16BE(bits.at) >> 1 === FRAME_SYNC) {
    const start = bits.at;
    const channels = readFrame(bits, depth);
    if (crc16(bytes.subarray(start, bits.at)) !== 0) throw new Error('a frame is damaged');
    decoded += channels[0]!.length;
    yield {
      rate,
      channels: channels.map((samples) => new Float32Array(samples).map((sample) => sample * scale)),
    };
  }
  if (decoded < total) throw new Error('it is cut short');
}
