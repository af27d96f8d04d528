/** Several times faster than `Array.from`, which goes through an iterator. */
export function listOf(vector: ArrayLike<number>): number[] {
  const list: number[] = [];
  for (let at = 0; at < vector.length; at++) list.push(vector[at]!);
  return list;
}

function plainNumbers(_key: string, value: unknown): unknown {
  return value instanceof Float32Array ? listOf(value) : value;
}

/** JSON in which a vector from a worker is a list, rather than an object with numbered keys. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, plainNumbers);
}
