import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Llama, LlamaModel } from 'node-llama-cpp';
import { contextPlan, type DeviceReport, type ModelSpec } from '../../../common/models.js';
import { loadSteppingDown } from './gpu-layers.js';
import { loadLlamaOn } from './runtime.js';

async function layersThatFit(llama: Llama, modelPath: string, spec: ModelSpec): Promise<number> {
  if (llama.gpu === false) return 0;
  const { GgufInsights, readGgufFileInfo } = await import('node-llama-cpp');
  const insights = await GgufInsights.from(await readGgufFileInfo(modelPath), llama);
  const { contextSize, sequences } = contextPlan(spec);
  return insights.configurationResolver.resolveModelGpuLayers({
    fitContext: { contextSize: contextSize * sequences },
  });
}

/** Whether this process's own memory comes in huge pages, which a mapped file does not. */
function allocatesHugePages(): boolean {
  if (!process.env.GLIBC_TUNABLES?.includes('glibc.malloc.hugetlb=1')) return false;
  try {
    return !readFileSync('/sys/kernel/mm/transparent_hugepage/enabled', 'utf8').includes('[never]');
  } catch {
    return false;
  }
}

/** Loads a GGUF on the best device where `prepare`, which makes its first context, also succeeds. */
export async function loadWeights<Loaded extends { model: LlamaModel }>(
  spec: ModelSpec,
  prepare: (model: LlamaModel, plan: ReturnType<typeof contextPlan>) => Promise<Loaded>,
): Promise<{ loaded: Loaded; device: DeviceReport }> {
  const { llama, fallbackReason } = await loadLlamaOn(spec.settings.device ?? 'auto');
  const modelPath = join(spec.folder, spec.description.entry);
  // The extra sequences of a roomy model must not push layers off a GPU.
  const modest = { ...spec, roomy: false };
  const layers = await layersThatFit(llama, modelPath, modest);
  const hasRoom = spec.roomy && (await layersThatFit(llama, modelPath, spec)) === layers;
  const { loaded, stepDownReason } = await loadSteppingDown(layers, async (gpuLayers) => {
    // The system can drop a mapped file's pages when it is short of memory, and a copy's it cannot.
    const copies = spec.roomy && gpuLayers === 0 && allocatesHugePages();
    const model = await llama.loadModel({ modelPath, gpuLayers, ...(copies && { useMmap: false }) });
    try {
      return await prepare(model, contextPlan(hasRoom && gpuLayers === layers ? spec : modest));
    } catch (error) {
      await model.dispose();
      throw error;
    }
  });
  const onGpu = llama.gpu !== false && loaded.model.gpuLayers > 0;
  const tooSmall = llama.gpu !== false && !onGpu ? 'No layer fits in the free GPU memory' : undefined;
  const device = onGpu ? String(llama.gpu) : 'cpu';
  return { loaded, device: { device, fallbackReason: stepDownReason ?? fallbackReason ?? tooSmall } };
}
