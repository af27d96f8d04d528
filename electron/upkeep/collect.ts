import { lstatSync, rmSync } from 'node:fs';
import { basename, relative } from 'node:path';
import type { Collected, CollectRequest } from '../../common/storage.js';
import { sum } from '../../common/sum.js';
import type { App } from '../app.js';
import { Blobs } from '../store/blobs.js';
import { blobsOf, orphansOf, withBase } from './needs.js';

/**
 * Removes what nothing needs. It is synchronous, so nothing can come to need a file between the look and the
 * removal; runs and trainings pin their versions, and imports and pulls work in folders of their own.
 */
export function collectGarbage(
  { home, library }: Pick<App, 'home' | 'library'>,
  { dryRun, untagged }: CollectRequest = {},
): Collected {
  const { catalog, versions } = library;
  const claims = catalog.claims();
  const dropped = new Set(untagged ? claims.filter(({ isTagged }) => !isTagged) : []);
  const all = versions.all();
  const needed = [
    ...claims.filter((claim) => !dropped.has(claim)).map(({ versionId }) => versionId),
    ...all.map(({ id }) => id).filter((id) => versions.isPinned(id)),
  ];
  const kept = blobsOf(needed.flatMap((id) => withBase(versions, id)));
  const freed = [...blobsOf(all)].filter(([digest]) => !kept.has(digest)).map(([, size]) => size);
  const orphans = orphansOf(versions).filter((path) => Blobs.isOwn(path));
  // A version's folder holds only links to blobs.
  const orphanBytes = orphans
    .filter((path) => basename(path).startsWith('sha256-'))
    .map((path) => lstatSync(path).size);
  const references = [...dropped].map(({ name, versionId }) => `${name}:${versionId}`);
  if (!dryRun) {
    for (const path of orphans) rmSync(path, { recursive: true, force: true });
    library.remove(...references);
  }
  return {
    versions: references,
    orphans: orphans.map((path) => relative(home.folder, path)),
    bytes: sum(freed) + sum(orphanBytes),
  };
}
