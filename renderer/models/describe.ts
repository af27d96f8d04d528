import { Binary, Box, Image, type LucideIcon, MessageSquareText, Tags, Waypoints } from 'lucide-react';
import { formatCount } from '../../common/format.js';
import type { ModelSummary } from '../../common/models.js';
import { humanise, ifKnown } from '../ui/format.js';

const TASK_ICONS: Record<string, LucideIcon> = {
  'text-generation': MessageSquareText,
  'text-embedding': Waypoints,
  'text-classification': Tags,
  'image-classification': Image,
  tensors: Binary,
};

export const FORMATS: Record<ModelSummary['engine'], string> = {
  llama: 'GGUF',
  onnx: 'ONNX',
  node: 'TypeScript or JavaScript',
  python: 'Python',
};

export function kindOf({ task, endpoints }: ModelSummary): { title: string; Icon: LucideIcon } {
  return { title: endpoints.includes('chat') ? 'Chat' : humanise(task), Icon: TASK_ICONS[task] ?? Box };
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
