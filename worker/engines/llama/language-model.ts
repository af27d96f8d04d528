import { EventEmitter, once } from 'node:events';
import type { LlamaModel, Token } from 'node-llama-cpp';
import {
  DEFAULT_PROMPT_CACHE_MEGABYTES,
  type DeviceReport,
  MAX_VARIANT_CACHES,
  type ModelSpec,
  type Variant,
} from '../../../common/models.js';
import { PrefixFiles } from './prefix-files.js';
import { type Sequence, SequencePool } from './sequence-pool.js';
import { loadWeights } from './weights.js';

interface Cache {
  pool: Promise<SequencePool>;
  users: number;
}

function prefixFilesIn(folder: string, { settings, description }: ModelSpec): PrefixFiles | undefined {
  const maxBytes = (settings.promptCacheMegabytes ?? DEFAULT_PROMPT_CACHE_MEGABYTES) * 1e6;
  if (maxBytes === 0) return undefined;
  return new PrefixFiles({ folder, maxBytes, bytesPerToken: description.memory.cacheBytesPerToken });
}

/** A GGUF model's weights, with a cache of sequences for each adapter in use. */
export class LanguageModel {
  /** By variant id, least recently used first. An adapter is fixed for the life of a context. */
  private readonly caches = new Map<string, Cache>();
  private readonly idle = new EventEmitter().setMaxListeners(0);
  device: DeviceReport = { device: 'cpu' };

  private constructor(
    readonly model: LlamaModel,
    readonly contextSize: number,
    readonly sequences: number,
    private readonly files: PrefixFiles | undefined,
  ) {}

  /** Without a `scratch` folder, a computed prompt lasts only as long as its sequence keeps it. */
  static async load(spec: ModelSpec, scratch?: string): Promise<LanguageModel> {
    const files = scratch === undefined ? undefined : prefixFilesIn(scratch, spec);
    const { loaded, device } = await loadWeights(spec, async (model, { contextSize, sequences }) => {
      const loading = new LanguageModel(model, contextSize, sequences, files);
      await loading.warmUp(spec.variant);
      return loading;
    });
    loaded.device = device;
    return loaded;
  }

  /** Lends a sequence with as much of `prompt` computed as can be had. At most `sequences` may be on loan. */
  async withSequence<Result>(
    variant: Variant | undefined,
    prompt: Token[],
    use: (sequence: Sequence) => Promise<Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    const id = variant?.id ?? '';
    const cache = await this.enter(id, variant?.adapterPath);
    try {
      const pool = await cache.pool.catch((error: unknown) => {
        this.caches.delete(id);
        throw error;
      });
      const sequence = await pool.take(prompt, signal);
      try {
        return await use(sequence);
      } finally {
        pool.give(sequence);
      }
    } finally {
      cache.users--;
      this.idle.emit('change');
    }
  }

  dispose(): Promise<void> {
    return this.model.dispose();
  }

  private async warmUp(variant: Variant | undefined): Promise<void> {
    await this.withSequence(variant, [], async (sequence) => {
      await sequence.evaluate({ tokens: this.model.tokenize('a').slice(0, 1), outputs: [0] });
      await sequence.rewindTo([]);
    });
  }

  private async enter(id: string, adapterPath: string | undefined): Promise<Cache> {
    let replaced: Cache | undefined;
    while (!this.caches.has(id) && this.caches.size >= MAX_VARIANT_CACHES) {
      const unused = [...this.caches].find(([, cache]) => cache.users === 0);
      if (unused) {
        this.caches.delete(unused[0]);
        replaced = unused[1];
      } else await once(this.idle, 'change');
    }
    const cache = this.caches.get(id) ?? { pool: this.createPool(id, adapterPath, replaced), users: 0 };
    cache.users++;
    this.caches.delete(id);
    this.caches.set(id, cache);
    return cache;
  }

  private async createPool(
    id: string,
    adapterPath: string | undefined,
    replaced: Cache | undefined,
  ): Promise<SequencePool> {
    await (await replaced?.pool)?.dispose();
    const context = await this.model.createContext({
      contextSize: this.contextSize,
      sequences: this.sequences,
      // On a CPU larger batches are no faster, and they delay cancels and the other replies.
      batchSize: Math.min(this.contextSize, this.model.gpuLayers > 0 ? 512 : 128),
      ...(adapterPath && { lora: adapterPath }),
    });
    return new SequencePool(context, id, this.files);
  }
}
