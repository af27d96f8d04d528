import type { Value } from './graph.js';

/** Builds each part of a graph only the first time that its key is asked for. */
export function memoOfValues(): (key: string, build: () => Value) => Value {
  const built = new Map<string, Value>();
  return (key, build) => {
    if (!built.has(key)) built.set(key, build());
    return built.get(key)!;
  };
}
