// GGUF models that give one vector for a text.
import type { Token } from 'node-llama-cpp';
import { invalidField } from '../../../common/errors.js';
import { contextPlan, type DeviceReport, type ModelSpec } from '../../../common/models.js';
import type { ModelClues, PredictContext } from '../../tasks/task.js';
import { contextExceeded } from '../context-limit.js';
import { loadWeights } from './weights.js';

/** llama.cpp's mean, first-token and last-token pooling. 0 is none, and 4 a reranker's score. */
const VECTOR_POOLINGS = ['1', '2', '3'];

export function poolsToVector({ engine, facts, metadata }: ModelClues): boolean {
  return engine === 'llama' && VECTOR_POOLINGS.includes(metadata[`${facts.architecture}.pooling_type`] ?? '');
}

export interface Embedder {
  device: DeviceReport;
  run(input: Record<string, unknown>, context: PredictContext): Promise<Float32Array>;
  dispose(): Promise<void>;
}

export async function loadEmbedder(spec: ModelSpec): Promise<Embedder> {
  const { contextSize: limit } = contextPlan(spec);
  const { loaded: context, device } = await loadWeights(spec, async (model) => {
    // The library leaves a context's last place empty, and an encoder must see its text in one batch.
    const created = await model.createEmbeddingContext({
      contextSize: limit + 1,
      batchSize: limit + 1,
      threads: model.llama.cpuMathCores,
    });
    await created.getEmbeddingFor('a');
    return created;
  });
  const { model } = context;
  return {
    device,
    async run({ text, truncate }, { emit }) {
      const whole: Token[] = model.tokenize(text as string);
      if (whole.length === 0) throw invalidField('text', 'makes no tokens');
      // With the start and end tokens that the library adds.
      const length = context.calculateInputLength([...whole]);
      const cut = Math.max(0, length - limit);
      if (cut > 0 && !truncate) throw contextExceeded('text', length, limit);
      const { vector } = await context.getEmbeddingFor(whole.slice(0, whole.length - cut));
      emit({
        type: 'metric',
        values: { input_tokens: length - cut, ...(cut > 0 && { truncated_tokens: cut }) },
      });
      return Float32Array.from(vector);
    },
    dispose: () => model.dispose(),
  };
}
