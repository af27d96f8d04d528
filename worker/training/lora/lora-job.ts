import { join } from 'node:path';
import { TuneportError } from '../../../common/errors.js';
import type { Device } from '../../../common/models.js';
import { Random } from '../../../common/random.js';
import { DEFAULT_CHAT_TEMPLATE } from '../../engines/llama/chat-format.js';
import { metadataString, readGgufHeader } from '../../formats/gguf.js';
import type { GgufValue } from '../../formats/gguf-writer.js';
import { type Precision, precisionOn } from '../int8/precision.js';
import type { RecipeContext } from '../recipe.js';
import { type Adapter, freshAdapter, readAdapter } from './adapter.js';
import { blockMatrices, type DecoderConfig, readDecoderConfig } from './decoder-config.js';
import { type LanguageKind, RowEncoder } from './examples.js';
import { WeightsFile } from './weights-file.js';

export const NEEDS_LANGUAGE_MODEL = 'It needs a GGUF language model as the base.';

/** What both the estimate and the training start from. Dispose of the encoder. */
export interface LoraJob {
  file: WeightsFile;
  config: DecoderConfig;
  adapter: Adapter;
  device: Device;
  precision: Precision;
  /** For the adapter's file. */
  metadata: Record<string, GgufValue>;
  encoder: RowEncoder;
}

export async function openLoraJob({ base, input, training }: RecipeContext<LanguageKind>): Promise<LoraJob> {
  if (!base) throw new TuneportError('invalid_input', NEEDS_LANGUAGE_MODEL);
  const { description, variant } = base;
  const path = join(base.folder, description.entry);
  const header = readGgufHeader(path);
  const file = new WeightsFile(header);
  const config = readDecoderConfig(file);

  const random = new Random(input.seed);
  const adapter = variant?.adapterPath
    ? readAdapter(variant.adapterPath, blockMatrices(config), random)
    : freshAdapter(blockMatrices(config), { rank: Number(input.rank), alpha: Number(input.alpha) }, random);

  const ownTemplate = metadataString(header, 'tokenizer.chat_template');
  const template =
    variant?.chatTemplate ?? ownTemplate ?? (training.kind === 'chat' ? DEFAULT_CHAT_TEMPLATE : undefined);
  const metadata = {
    'general.architecture': metadataString(header, 'general.architecture')!,
    ...(template !== undefined && template !== ownTemplate && { 'tokenizer.chat_template': template }),
  };
  const maxTokens = Math.min(Number(input.max_tokens), description.facts.contextLength ?? Infinity);
  // An accelerator is used only by name, since it has no 8-bit products and is sent the weights for every pack.
  const { device: named = 'auto' } = base.settings;
  const device = named === 'auto' ? 'cpu' : named;
  const precision = precisionOn(device, input.precision);
  const encoder = await RowEncoder.open(path, template ?? '', maxTokens);
  return { file, config, adapter, device, precision, metadata, encoder };
}
