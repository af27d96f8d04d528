import type { Architecture } from './architecture.js';
import { gemma3 } from './gemma3.js';
import { llama } from './llama.js';
import { qwen2 } from './qwen2.js';
import { qwen3 } from './qwen3.js';

/** By `general.architecture`. */
export const ARCHITECTURES = new Map<string, Architecture>(Object.entries({ llama, qwen2, qwen3, gemma3 }));

export function refuseArchitecture(name = 'unknown'): string | undefined {
  if (ARCHITECTURES.has(name)) return undefined;
  return `LoRA cannot train the ${name} architecture. It trains ${[...ARCHITECTURES.keys()].join(', ')}.`;
}
