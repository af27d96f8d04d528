import type { Fit, PullChoice } from '../../common/pulls.js';
import { WORKER_BYTES } from '../supervisor/footprint.js';

/** One reply's cache in a typical language model. Only the file's header would tell it exactly. */
const CACHE_BYTES = 500e6;
const CACHE_SHARE = 0.05;
const COMFORTABLE_SHARE = 0.8;

type Download = Pick<PullChoice, 'format' | 'quantization'> & { bytes: number };

function loadedBytes({ format, quantization = 'fp32', bytes }: Download): number {
  if (format === 'gguf') return bytes * (1 + CACHE_SHARE) + CACHE_BYTES;
  // The budget counts an ONNX model's weights as float32, to which they are often widened.
  if (/^(fp32|O[1-3])$/i.test(quantization)) return bytes;
  return bytes * (/^(fp16|O4)$/i.test(quantization) ? 2 : 4);
}

export function estimateFit(download: Download, budgetBytes: number): { memoryBytes: number; fit: Fit } {
  const memoryBytes = Math.round(WORKER_BYTES + loadedBytes(download));
  if (memoryBytes > budgetBytes) return { memoryBytes, fit: 'too-large' };
  return { memoryBytes, fit: memoryBytes > budgetBytes * COMFORTABLE_SHARE ? 'tight' : 'fits' };
}
