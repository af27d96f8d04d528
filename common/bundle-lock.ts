// A bundle is an uncompressed tar file: the lock, then the files that it lists, under model/ and base/.
import { z } from 'zod';
import { modelSettings } from './model-settings.js';

export const LOCK_NAME = 'tuneport.lock';
export const BUNDLE_FORMAT = 1;

/** docs/storage.md states these. */
export const BUNDLE_LIMITS = { lockBytes: 32e6, files: 100_000 };

function isInnerPath(path: string): boolean {
  const forbidden = process.platform === 'win32' ? /[\\\0:]/ : /[\\\0]/;
  return (
    !forbidden.test(path) &&
    path.split('/').every((part) => /[^. ]/.test(part) && Buffer.byteLength(part) <= 255)
  );
}

const digest = z.string().regex(/^[0-9a-f]{64}$/, 'is not a SHA-256 digest');
const innerPath = z.string().max(1000).refine(isInnerPath, 'points outside the bundle');

const lockedModel = z
  .object({
    name: z.string(),
    engine: z.enum(['llama', 'onnx', 'node', 'python']),
    entry: innerPath,
    files: z
      .array(z.object({ path: innerPath, sha256: digest, size: z.int().min(0) }))
      .min(1)
      .max(BUNDLE_LIMITS.files),
    // A setting that only a later release knows is dropped.
    settings: z.object(modelSettings.shape),
    correction: z.object({ task: z.string(), options: z.record(z.string(), z.json()).optional() }).optional(),
    lineage: z
      .object({
        base: z.object({ name: z.string(), version: digest }).optional(),
        data: z.object({ name: z.string(), sha256: z.string() }),
        run: z.string(),
      })
      .optional(),
    origin: z
      .object({
        source: z.literal('hub'),
        reference: z.string(),
        repository: z.string().optional(),
        revision: z.string().optional(),
        license: z.string().optional(),
      })
      .optional(),
  })
  .refine(
    ({ entry, files }) => files.some(({ path }) => path === entry),
    'has an entry that is none of its files',
  );

export const bundleLock = z.object({
  format: z.literal(BUNDLE_FORMAT),
  /** The release that wrote it. */
  tuneport: z.string(),
  model: lockedModel,
  /** For an adapter. */
  base: lockedModel.optional(),
});

export type BundleLock = z.infer<typeof bundleLock>;
export type LockedModel = BundleLock['model'];
export type Role = 'model' | 'base';

/** The lock's files, each with its name in the archive. */
export function entriesOf(lock: BundleLock): (LockedModel['files'][number] & { role: Role; name: string })[] {
  return (['model', 'base'] as const).flatMap((role) =>
    (lock[role]?.files ?? []).map((file) => ({ ...file, role, name: `${role}/${file.path}` })),
  );
}
