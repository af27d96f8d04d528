import type { Llama, LlamaOptions } from 'node-llama-cpp';
import { messageOf } from '../../../common/errors.js';
import type { Device } from '../../../common/models.js';
import { grantedThreads, onThreadsChange } from '../../threads.js';
import { keepThreadsBetweenBatches } from './lasting-threads.js';

export interface LlamaRuntime {
  llama: Llama;
  /** Why the device that was asked for is not in use. */
  fallbackReason?: string;
}

const GPU_BACKENDS: Partial<Record<Device, LlamaOptions['gpu']>> = {
  auto: 'auto',
  cpu: false,
  cuda: 'cuda',
  metal: 'metal',
  vulkan: 'vulkan',
};

const runtimes = new Map<Device, Promise<LlamaRuntime>>();

/** The library's default is at least four threads, which on fewer cores is over 100 times slower. */
function limitThreads(llama: Llama): void {
  llama.maxThreads = Math.max(1, Math.min(grantedThreads(), llama.cpuMathCores));
}

async function open(gpu: LlamaOptions['gpu']): Promise<Llama> {
  keepThreadsBetweenBatches();
  const { getLlama, LlamaLogLevel } = await import('node-llama-cpp');
  const llama = await getLlama({
    gpu,
    build: 'never',
    skipDownload: true,
    progressLogs: false,
    logLevel: LlamaLogLevel.error,
    logger: (_level, message) => console.error(message.trimEnd()),
  });
  limitThreads(llama);
  onThreadsChange(() => limitThreads(llama));
  return llama;
}

async function openOrFallBack(device: Device): Promise<LlamaRuntime> {
  const gpu = GPU_BACKENDS[device];
  if (gpu === undefined)
    return { llama: await open(false), fallbackReason: `llama.cpp has no ${device} backend` };
  try {
    const llama = await open(gpu);
    const foundNone = device === 'auto' && llama.gpu === false;
    return { llama, fallbackReason: foundNone ? 'No Metal, CUDA or Vulkan device was found' : undefined };
  } catch (error) {
    if (gpu === false) throw error;
    return { llama: await open(false), fallbackReason: `${device} did not start: ${messageOf(error)}` };
  }
}

export function loadLlamaOn(device: Device): Promise<LlamaRuntime> {
  const runtime = runtimes.get(device) ?? openOrFallBack(device);
  runtimes.set(device, runtime);
  return runtime;
}

/** llama.cpp on the CPU, which is all that tokenising needs. */
export async function loadLlama(): Promise<Llama> {
  return (await loadLlamaOn('cpu')).llama;
}
