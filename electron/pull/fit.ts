import type { Fit } from '../../common/pulls.js';
import { WORKER_BYTES } from '../supervisor/footprint.js';

/** For a context's cache and working buffers, which only the file's header would tell exactly. */
const OVERHEAD = 1.25;
const COMFORTABLE_SHARE = 0.8;

export function estimateFit(fileBytes: number, budgetBytes: number): { memoryBytes: number; fit: Fit } {
  const memoryBytes = Math.round(WORKER_BYTES + fileBytes * OVERHEAD);
  if (memoryBytes > budgetBytes) return { memoryBytes, fit: 'too-large' };
  return { memoryBytes, fit: memoryBytes > budgetBytes * COMFORTABLE_SHARE ? 'tight' : 'fits' };
}
