import { basename } from 'node:path';
import { invalidField, TuneportError } from '../../common/errors.js';
import type { ModelDescription } from '../../common/models.js';
import { sizeOf } from '../../common/shape.js';
import { architectureNumber, type GgufHeader, metadataString, readGgufHeader } from '../formats/gguf.js';
import { MIX_NAMES } from '../formats/ggml-types.js';
import { dominant, type WeightsSummary } from './weights.js';

const F16_BYTES = 2;

/** An upper bound: layers with a sliding window keep less. */
function cacheBytesPerToken(header: GgufHeader): number {
  const number = (key: string): number | undefined => architectureNumber(header, key);
  const heads = number('attention.head_count') ?? 0;
  const keyLength = number('attention.key_length') ?? (number('embedding_length') ?? 0) / Math.max(1, heads);
  const valueLength = number('attention.value_length') ?? keyLength;
  const keyHeads = number('attention.head_count_kv') ?? heads;
  return Math.ceil((number('block_count') ?? 0) * keyHeads * (keyLength + valueLength) * F16_BYTES);
}

function quantizationOf({ metadata, tensors }: GgufHeader): string | undefined {
  const declared = metadata['general.file_type'];
  const name = typeof declared === 'number' ? MIX_NAMES[declared] : undefined;
  // The embeddings are kept more precise than the rest, and outweigh it in a small model.
  const blocks = tensors.filter((tensor) => !/^(token_embd|output)\./.test(tensor.name));
  return name ?? dominant(blocks.map(({ type, shape }) => [type.name, sizeOf(shape)]));
}

export function summariseGguf(path: string, base: ModelDescription | undefined): WeightsSummary {
  const header = readGgufHeader(path);
  const refuse = (problem: string): TuneportError =>
    new TuneportError('invalid_file', `${basename(path)} ${problem}`);
  const text = (key: string): string | undefined => metadataString(header, key);
  const architecture = text('general.architecture');
  if (!architecture || header.tensors.length === 0)
    throw refuse('holds no model: it lacks an architecture or tensors.');
  if (architecture === 'clip')
    throw refuse('is a vision projector, not a model. Import the GGUF file beside it.');

  const scalars = Object.entries(header.metadata).filter(([, value]) => !Array.isArray(value));
  const summary = {
    files: header.files as WeightsSummary['files'],
    metadata: Object.fromEntries(scalars.map(([key, value]) => [key, String(value)])),
    memory: {
      weightBytes: header.tensors.reduce((total, tensor) => total + tensor.byteLength, 0),
      cacheBytesPerToken: cacheBytesPerToken(header),
    },
  };
  if (text('general.type') === 'adapter') {
    if (!base)
      throw invalidField(
        'base',
        `${basename(path)} is a LoRA adapter. Name the model that it applies to, with --base.`,
      );
    if (base.engine !== 'llama' || base.facts.architecture !== architecture) {
      throw refuse(`is an adapter for the ${architecture} architecture, which that base does not have.`);
    }
    const chatTemplate = text('tokenizer.chat_template') ?? base.facts.chatTemplate;
    return {
      ...summary,
      adapter: true,
      facts: { ...base.facts, chatTemplate, summary: text('general.description') },
    };
  }
  const facts = {
    architecture,
    quantization: quantizationOf(header),
    parameters: header.tensors.reduce((total, tensor) => total + sizeOf(tensor.shape), 0),
    contextLength: architectureNumber(header, 'context_length'),
    chatTemplate: text('tokenizer.chat_template'),
    license: text('general.license'),
    summary: text('general.description'),
  };
  return { ...summary, facts };
}
