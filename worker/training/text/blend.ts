import type { Parameter } from '../recipe.js';

/**
 * Remembers the weights as they are now. The function that it returns runs `work` on weights that keep only
 * `share` of their change since then, and afterwards puts the trained ones back.
 */
export function blendWithStart(
  parameters: Parameter[],
  share: number,
): <Result>(work: () => Promise<Result>) => Promise<Result> {
  const copyWeights = (): Float32Array[] => parameters.map(({ data }) => data.slice());
  const start = copyWeights();
  return async (work) => {
    const trained = copyWeights();
    parameters.forEach(({ data }, index) => {
      const origin = start[index]!;
      for (let at = 0; at < data.length; at++) data[at] = share * data[at]! + (1 - share) * origin[at]!;
    });
    try {
      return await work();
    } finally {
      parameters.forEach(({ data }, index) => data.set(trained[index]!));
    }
  };
}
