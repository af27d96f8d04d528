import { z } from 'zod';
import { DEVICES } from './models.js';

/** Checks `ModelSettings`. */
export const modelSettings = z.strictObject({
  device: z.enum(DEVICES).optional(),
  contextSize: z
    .int()
    .min(32)
    .max(2 ** 24)
    .optional(),
  sequences: z.int().min(1).max(64).optional(),
  speculation: z.boolean().optional(),
  promptCacheMegabytes: z.int().min(0).max(1e6).optional(),
});
