import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { ModelVersion } from '../../common/models.js';
import type { DiskUse, ModelDiskUse } from '../../common/storage.js';
import { sum } from '../../common/sum.js';
import type { App } from '../app.js';
import type { Library } from '../library.js';
import { freeBytesAt } from '../store/disk-space.js';
import type { Home } from '../store/home.js';
import { collectGarbage } from './collect.js';
import { Measure } from './measure.js';
import { blobsOf, versionsByModel } from './needs.js';

/** By the entries of the home folder. Models come first, so that a file which others link to counts as theirs. */
const PARTS: [name: string, entries: RegExp][] = [
  ['Models', /^(blobs|versions)$/],
  ['Downloads', /^downloads$/],
  ['Trainings', /^trainings$/],
  ['Data sets', /^(datasets|files)$/],
  ['Inputs and outputs', /^run-files$/],
  ['Python environments', /^python$/],
  ['Database', /^tuneport\.db/],
  ['Temporary files', /^tuneport-tmp$/],
];

function linkedBytes(versions: ModelVersion[]): number {
  const files = versions.flatMap(({ linkedFolder, files }) =>
    linkedFolder ? files.map(({ path, size }) => [join(linkedFolder, path), size] as const) : [],
  );
  return sum(new Map(files).values());
}

function useByModel(library: Library): ModelDiskUse[] {
  const models = [...versionsByModel(library)].map(([name, versions]) => ({
    name,
    versions,
    blobs: blobsOf(versions),
  }));
  const users = new Map<string, number>();
  for (const { blobs } of models)
    for (const digest of blobs.keys()) users.set(digest, (users.get(digest) ?? 0) + 1);
  const counts = new Map<string, number>();
  for (const { name } of library.catalog.claims()) counts.set(name, (counts.get(name) ?? 0) + 1);
  return models
    .map(({ name, versions, blobs }) => {
      const own = sum([...blobs].map(([digest, size]) => (users.get(digest) === 1 ? size : 0)));
      const shared = sum(blobs.values()) - own;
      return { name, versions: counts.get(name) ?? 0, own, shared, linked: linkedBytes(versions) };
    })
    .sort((a, b) => b.own - a.own);
}

async function partsOf(home: Home): Promise<DiskUse['parts']> {
  const entries = await readdir(home.folder);
  const measure = new Measure();
  const parts = [];
  for (const [name, pattern] of PARTS) {
    const paths = entries.filter((entry) => pattern.test(entry)).map((entry) => home.path(entry));
    parts.push({ name, bytes: sum(await Promise.all(paths.map((path) => measure.bytesUnder(path)))) });
  }
  return parts.filter(({ bytes }) => bytes > 0);
}

export async function diskUse(services: Pick<App, 'home' | 'library'>): Promise<DiskUse> {
  const { home, library } = services;
  const parts = await partsOf(home);
  return {
    home: home.folder,
    models: useByModel(library),
    parts,
    total: sum(parts.map(({ bytes }) => bytes)),
    reclaimable: collectGarbage(services, { dryRun: true }).bytes,
    free: freeBytesAt(home.folder),
  };
}
