import { TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { ChatFormat } from '../engines/llama/chat-format.js';
import { type GenerationInput, prepareGeneration } from '../engines/llama/generate.js';
import { generationSchema } from '../engines/llama/generation-schema.js';
import { LanguageModel } from '../engines/llama/language-model.js';
import { PacedEvents } from '../engines/llama/paced-events.js';
import { buildPrompt, type PromptInput } from '../engines/llama/prompt.js';
import type { ModelClues, Predictor, Recognition, Task } from './task.js';

async function setup(spec: ModelSpec): Promise<Predictor> {
  const engine = await LanguageModel.load(spec, process.env.TUNEPORT_SCRATCH);
  const formats = new Map<string, ChatFormat>();
  const formatOf = (template: string): ChatFormat => {
    const format = formats.get(template) ?? new ChatFormat(engine.model, template);
    formats.set(template, format);
    return format;
  };
  return {
    device: engine.device,
    concurrency: engine.sequences,
    async predict(validated, context) {
      const input = validated as unknown as PromptInput & GenerationInput;
      const template = context.variant?.chatTemplate ?? spec.description.facts.chatTemplate;
      const format = template && !input.raw ? formatOf(template) : undefined;
      const { tokens, truncatedTokens, thinking } = buildPrompt(
        engine.model,
        format,
        input,
        engine.contextSize,
      );
      const maxTokens = Math.min(input.max_tokens ?? Infinity, engine.contextSize - tokens.length);
      const { signal } = context;
      const { emit, flush } = new PacedEvents(context.emit);
      const generate = await prepareGeneration(
        engine.model,
        { prompt: tokens, maxTokens, thinking, speculates: spec.settings.speculation },
        input,
        { signal, emit },
      );
      // The first event tells a streaming client that its request was accepted.
      const truncated = truncatedTokens > 0 && { truncated_tokens: truncatedTokens };
      context.emit({
        type: 'metric',
        values: { input_tokens: tokens.length, context_size: engine.contextSize, ...truncated },
      });
      return engine.withSequence(context.variant, tokens, generate, signal).finally(flush);
    },
    dispose: () => engine.dispose(),
  };
}

function recognise({ engine, facts, metadata }: ModelClues): Recognition | undefined {
  if (engine !== 'llama') return undefined;
  const own = (key: string): string | undefined => metadata[`${facts.architecture}.${key}`];
  if (Number(own('pooling_type')) > 0 || own('attention.causal') === 'false') {
    throw new TuneportError(
      'unsupported',
      'This GGUF is a reranker, or an embedding model that names no pooling. Import its ONNX export instead.',
    );
  }
  return { schema: generationSchema(facts.chatTemplate !== undefined), config: {} };
}

export const textGeneration: Task = { name: 'text-generation', recognise, setup };
