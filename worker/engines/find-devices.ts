import { type Device, DEVICES } from '../../common/models.js';
import type { Hardware } from '../../common/server.js';
import { loadLlamaOn } from './llama/runtime.js';
import { planProviders } from './onnx/providers.js';

export async function findDevices(): Promise<Pick<Hardware, 'gpus' | 'devices'>> {
  const { llama } = await loadLlamaOn('auto');
  const backend = llama.gpu;
  const gpus = backend ? (await llama.getGpuDeviceNames()).map((name) => ({ name, backend })) : [];
  const llamaBackends: Device[] = process.platform === 'darwin' ? ['metal'] : ['cuda', 'vulkan'];
  const exists = (device: Device): boolean =>
    llamaBackends.includes(device) || !planProviders(device).refusal;
  return { gpus, devices: DEVICES.filter(exists) };
}
