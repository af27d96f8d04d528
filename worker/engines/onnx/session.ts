import type { InferenceSession, Tensor } from 'onnxruntime-node';
import { messageOf } from '../../../common/errors.js';
import type { Device, DeviceReport } from '../../../common/models.js';
import { grantedThreads } from '../../threads.js';
import { planProviders, type Provider } from './providers.js';
import { hasCudaProvider, loadOnnxRuntime } from './runtime.js';

export type Tensors = Record<string, Tensor>;

export interface SessionSettings {
  device?: Device;
  /** Passed on to ONNX Runtime. Providers and threads are chosen here. */
  options?: InferenceSession.SessionOptions;
  /** ONNX Runtime's configuration entries, by the two parts of their names. */
  config?: Record<string, Record<string, string>>;
  /** Run once on each provider tried: one that loads a model may still fail to run it. */
  warmUp?: Tensors;
  /** How many threads it should have now. By default, all of the worker's. */
  threads?: () => number;
}

/** Reloading may cost at most about a tenth of the time spent running on the wrong number of threads. */
const RELOAD_PAYBACK = 10;

interface Loaded {
  session: InferenceSession;
  provider: Provider;
  threads: number;
  loadMs: number;
}

const wantedThreads = ({ threads = grantedThreads }: SessionSettings): number => threads();

async function load(
  model: string | Uint8Array,
  provider: Provider,
  settings: SessionSettings,
): Promise<Loaded> {
  if (provider === 'cuda' && !hasCudaProvider()) {
    throw new Error('the provider is not installed (with an NVIDIA GPU, run "npm run add-cuda")');
  }
  const { InferenceSession } = await loadOnnxRuntime();
  const threads = wantedThreads(settings);
  const options: InferenceSession.SessionOptions = {
    logSeverityLevel: 3,
    // Threads spin between operators, which is faster, but not between runs, which would steal cores.
    extra: { ...settings.config, session: { force_spinning_stop: '1', ...settings.config?.session } },
    ...settings.options,
    ...(provider === 'dml' && { enableMemPattern: false }),
    executionProviders: [provider],
    intraOpNumThreads: threads,
    interOpNumThreads: 1,
  };
  const started = performance.now();
  const session = await (typeof model === 'string'
    ? InferenceSession.create(model, options)
    : InferenceSession.create(model, options));
  return { session, provider, threads, loadMs: performance.now() - started };
}

/** The `session` entry for a model that is given as bytes, and points at weights in this folder. */
export function weightsIn(folder: string): Record<string, string> {
  return { model_external_initializers_file_folder_path: folder };
}

/** Whether the CPU is the first provider that could work. */
export function runsOnCpu(device: Device = 'auto'): boolean {
  return planProviders(device).providers.find((name) => name !== 'cuda' || hasCudaProvider()) === 'cpu';
}

function briefReason(provider: Provider, error: unknown): string {
  return `${provider}: ${messageOf(error).trim().split('\n').at(-1)?.slice(-300)}`;
}

/**
 * An ONNX Runtime session on the best provider that really works. A session's thread count is fixed, so this
 * reloads the model when the worker's share of the cores has changed for long enough to repay it.
 */
export class OnnxSession {
  private msOnWrongThreads = 0;
  private lastRun: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly model: string | Uint8Array,
    private readonly settings: SessionSettings,
    private loaded: Loaded,
    readonly device: DeviceReport,
  ) {}

  /** Prefer a path to bytes for a large model: bytes are kept for reloading. */
  static async open(model: string | Uint8Array, settings: SessionSettings = {}): Promise<OnnxSession> {
    const { providers, refusal } = planProviders(settings.device ?? 'auto');
    const reasons = refusal ? [refusal] : [];
    let failure: unknown;
    for (const provider of providers) {
      let loaded: Loaded | undefined;
      try {
        loaded = await load(model, provider, settings);
        if (settings.warmUp) await loaded.session.run(settings.warmUp);
        const fallbackReason = reasons.join('; ') || undefined;
        return new OnnxSession(model, settings, loaded, { device: provider, fallbackReason });
      } catch (error) {
        await loaded?.session.release();
        reasons.push(briefReason(provider, error));
        failure = error;
      }
    }
    throw failure;
  }

  /** Blocks the thread while it computes, and lets the event loop turn first. */
  run(feeds: Tensors, outputs?: string[]): Promise<Tensors> {
    const result = this.lastRun.then(() => this.runNow(feeds, outputs));
    this.lastRun = result.catch(() => undefined);
    return result;
  }

  async dispose(): Promise<void> {
    await this.lastRun;
    await this.loaded.session.release();
  }

  private async runNow(feeds: Tensors, outputs?: string[]): Promise<Tensors> {
    if (this.loaded.provider !== 'cpu' || this.loaded.threads === wantedThreads(this.settings)) {
      this.msOnWrongThreads = 0;
    } else if (this.msOnWrongThreads >= RELOAD_PAYBACK * this.loaded.loadMs) {
      // Released first, so that two copies of the weights are never in memory.
      await this.loaded.session.release();
      this.loaded = await load(this.model, 'cpu', this.settings);
    }
    const { session } = this.loaded;
    const started = performance.now();
    const results = await (outputs ? session.run(feeds, outputs) : session.run(feeds));
    this.msOnWrongThreads += performance.now() - started;
    return results;
  }
}
