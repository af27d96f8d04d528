function plainNumbers(_key: string, value: unknown): unknown {
  return value instanceof Float32Array ? Array.from(value) : value;
}

/** JSON in which a vector from a worker is a list, rather than an object with numbered keys. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, plainNumbers);
}
