import type { Device } from '../../../common/models.js';

export type Provider = 'cuda' | 'dml' | 'coreml' | 'webgpu' | 'cpu';

/** The accelerators that onnxruntime-node can have on each platform, best first. */
const ACCELERATORS: Record<string, Provider[]> = {
  'linux-x64': ['cuda', 'webgpu'],
  'win32-x64': ['dml', 'webgpu'],
  'win32-arm64': ['dml', 'webgpu'],
  'darwin-arm64': ['coreml', 'webgpu'],
};

export interface ProviderPlan {
  /** To be tried in order. The last is always the CPU. */
  providers: Provider[];
  /** Why the device that was asked for is not among them. */
  refusal?: string;
}

export function planProviders(
  device: Device,
  platform = `${process.platform}-${process.arch}`,
): ProviderPlan {
  const available = ACCELERATORS[platform] ?? [];
  if (device === 'cpu') return { providers: ['cpu'] };
  // WebGPU is experimental and may land on a software adapter that is slower than the CPU, so it is opt-in.
  if (device === 'auto') return { providers: [...available.filter((name) => name !== 'webgpu'), 'cpu'] };
  const wanted = available.find((name) => name === device);
  if (wanted) return { providers: [wanted, 'cpu'] };
  return { providers: ['cpu'], refusal: `ONNX Runtime has no ${device} provider on ${platform}` };
}
