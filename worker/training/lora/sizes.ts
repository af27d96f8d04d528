import { sum } from '../../../common/sum.js';
import { blockMatrices, type DecoderConfig, outputMatrixOf } from './decoder-config.js';
import type { LoraJob } from './lora-job.js';

export function frozenWeights({ file, config }: LoraJob): { blocks: number; head: number } {
  const output = outputMatrixOf(file);
  return {
    blocks: sum(blockMatrices(config).map(({ inputs, outputs }) => inputs * outputs)),
    head: output.inputs * output.outputs,
  };
}

export function trainableParameters({ adapter }: LoraJob): number {
  return sum([...adapter.updates.values()].map(({ down, up }) => down.data.length + up.data.length));
}

/** How many values a layer leaves for the backward pass, for each token of a pack of `tokens`. */
export function keptPerToken(config: DecoderConfig, tokens: number): number {
  const { width, feedForwardWidth, heads, keyValueHeads, headSize } = config;
  return 5 * width + 4 * feedForwardWidth + 4 * (heads + keyValueHeads) * headSize + heads * tokens;
}
