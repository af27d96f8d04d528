import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { pack } from 'tar-stream';
import {
  BUNDLE_FORMAT,
  type BundleLock,
  entriesOf,
  LOCK_NAME,
  type LockedModel,
} from '../../common/bundle-lock.js';
import { byteCounter } from '../../common/byte-counter.js';
import { TuneportError } from '../../common/errors.js';
import { toModelName } from '../../common/model-names.js';
import type { ModelFile, ModelVersion } from '../../common/models.js';
import { BUNDLE_EXTENSION } from '../../common/storage.js';
import type { Library } from '../library.js';
import { VERSION } from '../package-info.js';
import type { CatalogEntry } from '../store/catalog.js';
import type { Watch } from '../store/stage-files.js';

const CHUNK_BYTES = 1 << 20;
/** The same model makes the same bytes. */
const HEADER = { mode: 0o644, mtime: new Date(0) };

export function bundleName(model: string): string {
  return toModelName(model) + BUNDLE_EXTENSION;
}

function lockedModel(
  { files, description, lineage }: ModelVersion,
  { name, settings, origin }: Pick<CatalogEntry, 'name' | 'settings' | 'origin'>,
): LockedModel {
  const { engine, entry, correction } = description;
  // Only the Hub's names are sure to say nothing of this machine, and to hold no secret.
  const hub = origin?.source === 'hub' ? { ...origin, source: origin.source } : undefined;
  return { name, engine, entry, files, settings, correction, lineage, origin: hub };
}

function lockedBase({ catalog }: Library, base: ModelVersion, adapter: ModelVersion): LockedModel {
  const name = catalog.nameOfVersion(base.id);
  const nameless = { name: adapter.lineage?.base?.name ?? 'base', settings: {} };
  return lockedModel(base, name ? catalog.get(`${name}:${base.id}`) : nameless);
}

/** Holds back the last chunk until the digest is known to be right, so that wrong bytes never leave whole. */
async function* checkedChunks(
  path: string,
  file: ModelFile,
  onBytes: (count: number) => void,
): AsyncGenerator<Buffer> {
  const hash = createHash('sha256');
  let last: Buffer | undefined;
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES }) as AsyncIterable<Buffer>) {
    if (last) yield last;
    hash.update((last = chunk));
    onBytes(chunk.length);
  }
  if (hash.digest('hex') !== file.sha256)
    throw new TuneportError('invalid_file', `${file.path} does not match its digest. Run "tuneport verify".`);
  if (last) yield last;
}

/** One version, and its base, as a stream. They stay in the store until it ends or is destroyed. */
export function packBundle(
  library: Library,
  reference: string,
  { onProgress }: Watch = {},
): { lock: BundleLock; bytes: number; stream: Readable } {
  const { versions } = library;
  const model = library.resolve(reference);
  model.verify();
  const { version } = model;
  const base = version.baseVersion ? versions.get(version.baseVersion) : undefined;
  const lock: BundleLock = {
    format: BUNDLE_FORMAT,
    tuneport: VERSION,
    model: lockedModel(version, library.catalog.get(reference)),
    base: base && lockedBase(library, base, version),
  };
  const entries = entriesOf(lock);
  const bytes = entries.reduce((total, { size }) => total + size, 0);
  const onBytes = byteCounter('Packing', bytes, onProgress);
  const archive = pack();
  const fill = async (): Promise<void> => {
    archive.entry({ ...HEADER, name: LOCK_NAME }, `${JSON.stringify(lock, undefined, 2)}\n`);
    for (const entry of entries) {
      const path = join(versions.folderOf(entry.role === 'base' ? base! : version), entry.path);
      const sink = archive.entry({ ...HEADER, name: entry.name, size: entry.size });
      await pipeline(checkedChunks(path, entry, onBytes), sink);
    }
    archive.finalize();
  };
  const stream = Readable.from(archive, { objectMode: false });
  stream.once('close', versions.pin(version.id)).once('close', () => archive.destroy());
  archive.on('error', (error) => stream.destroy(error));
  fill().catch((error: Error) => stream.destroy(error));
  return { lock, bytes, stream };
}
