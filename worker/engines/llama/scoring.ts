import type {
  ControlledEvaluateIndexOutput,
  ControlledEvaluateInputItem,
  LlamaContextSequence,
} from 'node-llama-cpp';
import { biasesOf, newSampler } from './native.js';
import { biasConfig, sampleRow } from './sampling.js';
import type { Sequence } from './sequence-pool.js';

/** As much of the library's own sequence as it takes to ask what a model makes of a given text. */
export type ScoringSequence = Pick<
  LlamaContextSequence,
  'model' | 'nextTokenIndex' | 'adaptStateToTokens' | 'controlledEvaluate'
>;

async function answerQueries(
  sequence: Sequence,
  items: ControlledEvaluateInputItem[],
): Promise<ControlledEvaluateIndexOutput[]> {
  const queries = items.map((item) => (Array.isArray(item) ? item[1].generateNext : undefined));
  const answers: ControlledEvaluateIndexOutput[] = [];
  const sampler = newSampler(sequence.model);
  const read = async (offset: number, row: number): Promise<boolean> => {
    const { options = {}, probabilities } = queries[offset] ?? {};
    const { temperature = 0, topK = 0, topP = 1, minP = 0, tokenBias } = options;
    const bias = typeof tokenBias === 'function' ? tokenBias() : tokenBias;
    sampler.applyConfig({ temperature, topK, topP, minP, ...(bias && biasConfig(biasesOf(bias))) });
    answers[offset] = { next: await sampleRow(sequence, sampler, row, probabilities ? Infinity : 0) };
    return true;
  };
  const tokens = items.map((item) => (Array.isArray(item) ? item[0] : item));
  const outputs = queries.flatMap((query, offset) => (query ? [offset] : []));
  await sequence.evaluate({ tokens, outputs, read }).finally(() => sampler.dispose());
  return answers;
}

export function forScoring(sequence: Sequence): ScoringSequence {
  return {
    model: sequence.model,
    get nextTokenIndex() {
      return sequence.state.tokens.length;
    },
    adaptStateToTokens: (tokens) => sequence.rewindTo(tokens),
    controlledEvaluate: (items) => answerQueries(sequence, items),
  };
}
