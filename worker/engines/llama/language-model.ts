import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import type { Llama, LlamaContextSequence, LlamaModel, Token } from 'node-llama-cpp';
import {
  contextPlan,
  type DeviceReport,
  MAX_VARIANT_CACHES,
  type ModelSpec,
  type Variant,
} from '../../../common/models.js';
import { loadSteppingDown } from './gpu-layers.js';
import { limitThreads, loadLlamaOn } from './runtime.js';
import { SequencePool } from './sequence-pool.js';

interface Cache {
  pool: Promise<SequencePool>;
  users: number;
}

async function layersThatFit(llama: Llama, modelPath: string, spec: ModelSpec): Promise<number> {
  if (llama.gpu === false) return 0;
  const { GgufInsights, readGgufFileInfo } = await import('node-llama-cpp');
  const insights = await GgufInsights.from(await readGgufFileInfo(modelPath), llama);
  const { contextSize, sequences } = contextPlan(spec);
  return insights.configurationResolver.resolveModelGpuLayers({
    fitContext: { contextSize: contextSize * sequences },
  });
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
  ) {}

  static async load(spec: ModelSpec): Promise<LanguageModel> {
    const { llama, fallbackReason } = await loadLlamaOn(spec.settings.device ?? 'auto');
    const modelPath = join(spec.folder, spec.description.entry);
    const { contextSize, sequences } = contextPlan(spec);
    const layers = await layersThatFit(llama, modelPath, spec);
    const { loaded, stepDownReason } = await loadSteppingDown(layers, async (gpuLayers) => {
      const model = await llama.loadModel({ modelPath, gpuLayers });
      const loading = new LanguageModel(model, contextSize, sequences);
      try {
        await loading.warmUp(spec.variant);
        return loading;
      } catch (error) {
        await model.dispose();
        throw error;
      }
    });
    const onGpu = llama.gpu !== false && loaded.model.gpuLayers > 0;
    const tooSmall = llama.gpu !== false && !onGpu ? 'No layer fits in the free GPU memory' : undefined;
    loaded.device = {
      device: onGpu ? String(llama.gpu) : 'cpu',
      fallbackReason: stepDownReason ?? fallbackReason ?? tooSmall,
    };
    return loaded;
  }

  /** Lends the sequence that has most of `prompt` computed. At most `sequences` may be on loan. */
  async withSequence<Result>(
    variant: Variant | undefined,
    prompt: Token[],
    use: (sequence: LlamaContextSequence) => Promise<Result>,
  ): Promise<Result> {
    const id = variant?.id ?? '';
    const cache = await this.enter(id, variant?.adapterPath);
    try {
      const pool = await cache.pool.catch((error: unknown) => {
        this.caches.delete(id);
        throw error;
      });
      const sequence = pool.take(prompt);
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
      await sequence.evaluateWithoutGeneratingNewTokens(this.model.tokenize('a'));
      await sequence.clearHistory();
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
    const cache = this.caches.get(id) ?? { pool: this.createPool(adapterPath, replaced), users: 0 };
    cache.users++;
    this.caches.delete(id);
    this.caches.set(id, cache);
    return cache;
  }

  private async createPool(
    adapterPath: string | undefined,
    replaced: Cache | undefined,
  ): Promise<SequencePool> {
    await (await replaced?.pool)?.context.dispose();
    const { llama } = this.model;
    // A context never uses more threads than were allowed at its creation, and our share may grow.
    llama.maxThreads = llama.cpuMathCores;
    try {
      const context = await this.model.createContext({
        contextSize: this.contextSize,
        sequences: this.sequences,
        // On a CPU larger batches are no faster, and they delay cancels and the other replies.
        batchSize: Math.min(this.contextSize, this.model.gpuLayers > 0 ? 512 : 128),
        threads: llama.cpuMathCores,
        ...(adapterPath && { lora: adapterPath }),
      });
      return new SequencePool(context);
    } finally {
      limitThreads(llama);
    }
  }
}
