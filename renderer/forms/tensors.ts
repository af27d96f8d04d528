import type { Json, TensorSignature } from '../../common/schema.js';

const MAX_EXAMPLE_VALUES = 1_000_000;
const BLANKS: Record<string, Json> = { bool: false, string: '' };

export function describeTensor({ dtype, shape }: Omit<TensorSignature, 'name'>): string {
  return shape ? `${dtype} [${shape.join(', ')}]` : dtype;
}

/** Zeros as nested arrays, with 1 for each dimension that varies. Undefined for more than `limit` values. */
export function blankTensor(
  { dtype, shape = [1] }: TensorSignature,
  limit = MAX_EXAMPLE_VALUES,
): Json | undefined {
  const sizes = shape.map((size) => (typeof size === 'number' && size > 0 ? size : 1));
  if (sizes.reduce((count, size) => count * size, 1) > limit) return undefined;
  return sizes.reduceRight<Json>((inner, size) => Array<Json>(size).fill(inner), BLANKS[dtype] ?? 0);
}
