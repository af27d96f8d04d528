// Who needs which of the store's files.
import type { ModelVersion } from '../../common/models.js';
import type { Library } from '../library.js';
import type { Versions } from '../store/versions.js';

export function withBase(versions: Versions, id: string): ModelVersion[] {
  const version = versions.get(id);
  return version.baseVersion ? [version, versions.get(version.baseVersion)] : [version];
}

/** The size of each blob of these versions, by its digest. */
export function blobsOf(versions: ModelVersion[]): Map<string, number> {
  const stored = versions.filter(({ linkedFolder }) => !linkedFolder).flatMap(({ files }) => files);
  return new Map(stored.map(({ sha256, size }) => [sha256, size]));
}

/** Each model's versions, with the bases of its adapters. */
export function versionsByModel({ catalog, versions }: Library): Map<string, ModelVersion[]> {
  const byModel = new Map<string, ModelVersion[]>();
  for (const { name, versionId } of catalog.claims())
    byModel.set(name, [...(byModel.get(name) ?? []), ...withBase(versions, versionId)]);
  return byModel;
}

/**
 * The paths in blobs/ and versions/ that no version names. A version enters the store in one synchronous step, so
 * an import that is under way has nothing among them.
 */
export function orphansOf(versions: Versions): string[] {
  const { blobs } = versions;
  const stored = versions.all().filter(({ linkedFolder }) => !linkedFolder);
  const named = new Set([
    ...stored.map(({ id }) => blobs.versionFolder(id)),
    ...[...blobsOf(stored).keys()].map((digest) => blobs.blobPath(digest)),
  ]);
  return blobs.entries().filter((path) => !named.has(path));
}
