import {
  AudioLines,
  Binary,
  Box,
  Code,
  Image,
  Images,
  Layers,
  ListOrdered,
  type LucideIcon,
  MessageSquareText,
  Mic,
  ScanSearch,
  Shapes,
  Table,
  Tags,
  Waypoints,
} from 'lucide-react';
import { formatCount } from '../../common/format.js';
import type { Device, ModelOrigin, ModelSummary } from '../../common/models.js';
import { TOOL_NAMES } from '../../common/storage.js';
import { humanise, ifKnown } from '../ui/format.js';

const TASK_ICONS = new Map<string, LucideIcon>([
  ['text-generation', MessageSquareText],
  ['text-embedding', Waypoints],
  ['text-classification', Tags],
  ['reranking', ListOrdered],
  ['image-classification', Image],
  ['image-segmentation', Shapes],
  ['object-detection', ScanSearch],
  ['speech-to-text', Mic],
  ['text-to-speech', AudioLines],
  ['depth-estimation', Layers],
  ['image-to-image', Images],
  ['tabular', Table],
  ['custom', Code],
  ['cog', Code],
  ['tensors', Binary],
]);

export const FORMATS: Record<ModelSummary['engine'], string> = {
  llama: 'GGUF',
  onnx: 'ONNX',
  node: 'TypeScript or JavaScript',
  python: 'Python',
};

export const DEVICE_NAMES: Record<Device, string> = {
  auto: 'Automatic',
  cpu: 'CPU',
  cuda: 'CUDA',
  metal: 'Metal',
  vulkan: 'Vulkan',
  dml: 'DirectML',
  coreml: 'Core ML',
  webgpu: 'WebGPU',
};

export const SOURCES: Record<ModelOrigin['source'], string> = {
  ...TOOL_NAMES,
  hub: 'Hugging Face',
  url: 'A download',
  'watched-folder': 'A watched folder',
  bundle: 'A bundle',
};

export function taskIcon(task: string): LucideIcon {
  return TASK_ICONS.get(task) ?? Box;
}

export function kindOf({ task, endpoints }: ModelSummary): { title: string; Icon: LucideIcon } {
  return { title: endpoints.includes('chat') ? 'Chat' : humanise(task), Icon: taskIcon(task) };
}

/** One line about where a model comes from or what it is made of. */
export function outlineOf({ engine, facts, lineage }: ModelSummary): string {
  if (lineage?.base) return `Tuned from ${lineage.base.name} on ${lineage.data.name}`;
  if (lineage) return `Trained on ${lineage.data.name}`;
  const parts = [
    FORMATS[engine],
    facts.architecture,
    ifKnown(facts.parameters, formatCount),
    facts.quantization,
  ];
  return parts.filter(Boolean).join(' · ');
}
