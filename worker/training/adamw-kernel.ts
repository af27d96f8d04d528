// AdamW's arithmetic, as WebAssembly with SIMD. It makes one pass and works in place, where ONNX Runtime would make
// twelve and then copy its results out.
import { TuneportError } from '../../common/errors.js';
import { CHUNK_SIZE } from './chunks.js';

export const BETA_1 = 0.9;
export const BETA_2 = 0.999;

const FLOAT_BYTES = 4;
const LANES = 4;
const PAGE_BYTES = 2 ** 16;
const MAX_PAGES = 2 ** 16;
/** The memory holds a chunk's gradient, its weights, and then both moments of all the parameters. */
const WEIGHTS_AT = CHUNK_SIZE * FLOAT_BYTES;
const MOMENTS_AT = 2 * WEIGHTS_AT;

/** Runs `body` at each byte offset `$at`, for as long as `lanes` more floats are left. */
const eachOffset = (lanes: number, body: string): string => `
  (block $done (loop $next
    (br_if $done (i32.gt_u (i32.add (local.get $at) (i32.const ${lanes * FLOAT_BYTES})) (local.get $bytes)))
    ${body}
    (local.set $at (i32.add (local.get $at) (i32.const ${lanes * FLOAT_BYTES})))
    (br $next)))`;

/** A loop over four floats at a time, then one over those that are left. */
function inVectorsThenSingly(body: (type: Arithmetic) => string): string {
  const vectors = arithmetic('f32x4', 'v128', (value) => `(f32x4.splat ${value})`);
  const singles = arithmetic('f32', 'f32', (value) => value);
  return eachOffset(LANES, body(vectors)) + eachOffset(1, body(singles));
}

type Arithmetic = ReturnType<typeof arithmetic>;

function arithmetic(shape: string, type: string, spread: (value: string) => string) {
  const address = (array: string): string => `(i32.add (local.get $${array}) (local.get $at))`;
  return {
    op: (name: string, ...operands: string[]) => `(${shape}.${name} ${operands.join(' ')})`,
    load: (array: string) => `(${type}.load ${address(array)})`,
    store: (array: string, value: string) => `(${type}.store ${address(array)} ${value})`,
    get: (local: string) => `(local.get $${local}_${type})`,
    set: (local: string, value: string) => `(local.set $${local}_${type} ${value})`,
    scalar: (name: string) => spread(`(local.get $${name})`),
    constant: (value: number) => spread(`(f32.const ${value})`),
  };
}

const locals = (...names: string[]): string =>
  names.map((name) => `(local $${name}_v128 v128) (local $${name}_f32 f32)`).join(' ');
const parameters = (type: string, ...names: string[]): string =>
  names.map((name) => `(param $${name} ${type})`).join(' ');

const addSquare = ({ op, load, get, set }: Arithmetic): string =>
  set('sum', op('add', get('sum'), op('mul', load('gradient'), load('gradient'))));

/** The moments are kept without their factors 1 - β, which the caller folds into `stride` and `epsilon`. */
function move({ op, load, store, get, set, scalar, constant }: Arithmetic): string {
  const direction = op('div', get('m'), op('add', op('sqrt', get('v')), scalar('epsilon')));
  return [
    set('g', op('mul', load('gradient'), scalar('scale'))),
    set('m', op('add', op('mul', load('first'), constant(BETA_1)), get('g'))),
    set('v', op('add', op('mul', load('second'), constant(BETA_2)), op('mul', get('g'), get('g')))),
    store('first', get('m')),
    store('second', get('v')),
    store(
      'weights',
      op('sub', op('mul', load('weights'), scalar('keep')), op('mul', direction, scalar('stride'))),
    ),
  ].join('\n');
}

const SOURCE = `(module
  (import "host" "memory" (memory 1))
  (func (export "sumOfSquares") ${parameters('i32', 'bytes', 'gradient')} (result f32)
    (local $at i32) ${locals('sum')}
    ${inVectorsThenSingly(addSquare)}
    (local.get $sum_f32)
    ${[0, 1, 2, 3].map((lane) => `(f32x4.extract_lane ${lane} (local.get $sum_v128)) (f32.add)`).join(' ')})
  (func (export "update")
    ${parameters('i32', 'bytes', 'gradient', 'weights', 'first', 'second')}
    ${parameters('f32', 'scale', 'stride', 'epsilon', 'keep')}
    (local $at i32) ${locals('g', 'm', 'v')}
    ${inVectorsThenSingly(move)}))`;

type Exports = Record<'sumOfSquares' | 'update', (...numbers: number[]) => number>;

interface Memory {
  buffer: ArrayBuffer;
}

declare const WebAssembly: {
  Memory: new (pages: { initial: number }) => Memory;
  instantiate(bytes: Uint8Array, imports: object): Promise<{ instance: { exports: Exports } }>;
};

export interface Move {
  /** Multiplies the gradient. */
  scale: number;
  stride: number;
  epsilon: number;
  /** The share of each weight that decay leaves. */
  keep: number;
}

/** Works on the first `size` values of `gradient` and `weights`, into which the caller copies a chunk. */
export class AdamWKernel {
  readonly gradient: Float32Array;
  readonly weights: Float32Array;
  readonly moments: [Float32Array, Float32Array];

  private constructor(
    private readonly exports: Exports,
    buffer: ArrayBuffer,
    count: number,
  ) {
    this.gradient = new Float32Array(buffer, 0, CHUNK_SIZE);
    this.weights = new Float32Array(buffer, WEIGHTS_AT, CHUNK_SIZE);
    const moment = (index: number) =>
      new Float32Array(buffer, MOMENTS_AT + index * count * FLOAT_BYTES, count);
    this.moments = [moment(0), moment(1)];
  }

  /** For this many weights in all. */
  static async create(count: number): Promise<AdamWKernel> {
    const pages = Math.ceil((MOMENTS_AT + 2 * count * FLOAT_BYTES) / PAGE_BYTES);
    if (pages > MAX_PAGES) {
      throw new TuneportError(
        'unsupported',
        `At most 536 million weights can learn, and this job has ${count}. Use a smaller base or a lower rank.`,
      );
    }
    const { compile } = await import('watr');
    const memory = new WebAssembly.Memory({ initial: pages });
    const { instance } = await WebAssembly.instantiate(compile(SOURCE), { host: { memory } });
    return new AdamWKernel(instance.exports, memory.buffer, count);
  }

  sumOfSquares(size: number): number {
    return this.exports.sumOfSquares(size * FLOAT_BYTES, this.gradient.byteOffset);
  }

  /** `offset` is where the chunk's moments start. */
  update({ offset, size }: { offset: number; size: number }, { scale, stride, epsilon, keep }: Move): void {
    const moments = this.moments.map(({ byteOffset }) => byteOffset + offset * FLOAT_BYTES);
    const arrays = [this.gradient.byteOffset, this.weights.byteOffset, ...moments];
    this.exports.update(size * FLOAT_BYTES, ...arrays, scale, stride, epsilon, keep);
  }
}
