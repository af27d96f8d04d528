import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { byteCounter } from '../../common/byte-counter.js';
import { runsCode } from '../../common/code-folders.js';
import { messageOf, systemCodeOf, TuneportError } from '../../common/errors.js';
import { hashFile, type HashOptions } from '../../common/hash-file.js';
import type { ModelVersion } from '../../common/models.js';
import type { StoreProblem, Verification } from '../../common/storage.js';
import { sum } from '../../common/sum.js';
import type { App } from '../app.js';
import { Blobs } from '../store/blobs.js';
import type { Watch } from '../store/stage-files.js';
import type { Versions } from '../store/versions.js';
import { databaseProblem, faultsOf } from './check-database.js';
import { blobsOf, orphansOf, versionsByModel } from './needs.js';

type Fault = Omit<StoreProblem, 'models'>;
type Kind = 'missing' | 'changed' | 'unreadable';

const IMPORT_AGAIN = 'Import or pull the model again, which repairs it.';
const CHECK_ACCESS = 'Check its permissions and its drive.';

/** Reads each file once, however many names it has. */
class Reader {
  files = 0;
  bytes = 0;
  private readonly digests = new Map<string, string>();

  constructor(private readonly options: HashOptions) {}

  async check(
    path: string,
    sha256: string | undefined,
    modifiedMs?: number,
  ): Promise<[Kind, string] | undefined> {
    try {
      const { dev, ino, mtimeNs } = await stat(path, { bigint: true });
      if (sha256 === undefined) return undefined;
      // Some network drives number no files.
      const digest = await this.digestOf(path, ino === 0n ? path : `${dev} ${ino} ${mtimeNs}`);
      if (digest !== sha256) return ['changed', 'does not match its digest'];
      const isTouched = modifiedMs !== undefined && (await stat(path)).mtimeMs !== modifiedMs;
      return isTouched ? ['changed', 'has the same bytes but another time, so it is refused'] : undefined;
    } catch (error) {
      this.options.signal?.throwIfAborted();
      if (error instanceof TuneportError) return ['changed', 'is being written to'];
      const isMissing = /^(ENOENT|ENOTDIR)$/.test(systemCodeOf(error) ?? '');
      return isMissing ? ['missing', 'is missing'] : ['unreadable', `cannot be read (${messageOf(error)})`];
    }
  }

  private async digestOf(path: string, identity: string): Promise<string> {
    const known = this.digests.get(identity);
    if (known) return known;
    const { sha256, size } = await hashFile(path, this.options);
    this.digests.set(identity, sha256);
    this.files++;
    this.bytes += size;
    return sha256;
  }
}

async function* linkedFaults(
  versions: Versions,
  version: ModelVersion,
  reader: Reader,
): AsyncGenerator<Fault> {
  const { entry, engine } = version.description;
  // Linked code is meant to change.
  const files = runsCode(engine)
    ? [{ path: entry, sha256: undefined, modifiedMs: 0 }]
    : versions.linkedFiles(version.id);
  for (const file of files) {
    const path = join(versions.folderOf(version), file.path);
    const [kind, problem] = (await reader.check(path, file.sha256, file.modifiedMs)) ?? [];
    const remedies = {
      missing: 'Reconnect its drive, import it from where it is now, or remove the model.',
      changed: 'Import it again with --link, then remove the old version if it has become another.',
      unreadable: CHECK_ACCESS,
    };
    if (kind)
      yield { kind, path, message: `The linked file ${file.path} ${problem}.`, remedy: remedies[kind] };
  }
}

async function* storedFaults(
  { blobs }: Versions,
  version: ModelVersion,
  reader: Reader,
): AsyncGenerator<Fault> {
  for (const { path: name, sha256 } of version.files) {
    const blob = blobs.blobPath(sha256);
    const [kind, problem] = (await reader.check(blob, sha256)) ?? [];
    if (kind) {
      const remedy = kind === 'unreadable' ? CHECK_ACCESS : IMPORT_AGAIN;
      yield { kind, path: blob, message: `The stored copy of ${name} ${problem}.`, remedy };
      continue;
    }
    // This is the file that an engine opens. One that is missing is linked again at the next load.
    const path = join(blobs.versionFolder(version.id), name);
    const [own, ownProblem] = (await reader.check(path, sha256)) ?? [];
    const remedy = 'Delete this file. The store has the original, and puts it back at the next load.';
    if (own && own !== 'missing') yield { kind: own, path, message: `${name} ${ownProblem}.`, remedy };
  }
}

function orphanProblem(path: string): StoreProblem {
  const remedy = Blobs.isOwn(path)
    ? 'Run "tuneport gc". If a model is missing from the list, first import its folder from versions/.'
    : 'Tuneport did not make it. Move it out of the store.';
  return { kind: 'orphaned', path, models: [], message: 'No model uses this.', remedy };
}

/** Checks the database, then every file against its digest. It changes nothing, and may run beside any work. */
export async function verifyStore(
  { home, database, library }: Pick<App, 'home' | 'database' | 'library'>,
  { signal, onProgress }: Watch = {},
): Promise<Verification> {
  const damage = faultsOf(database).map((fault) => databaseProblem(home, fault));
  // What a damaged database says of the files cannot be trusted, and would call good ones orphans.
  if (damage.length > 0) return { ok: false, files: 0, bytes: 0, problems: damage };
  const { versions } = library;
  const all = versions.all();
  const names = new Map<string, string[]>();
  for (const [name, own] of versionsByModel(library))
    for (const { id } of own) names.set(id, [...(names.get(id) ?? []), name]);
  const linked = all.filter(({ linkedFolder, description }) => linkedFolder && !runsCode(description.engine));
  const total =
    sum(blobsOf(all).values()) + sum(linked.flatMap(({ files }) => files.map(({ size }) => size)));
  const reader = new Reader({ signal, onBytes: byteCounter('Verifying', total, onProgress) });
  const problems = new Map<string, StoreProblem>();
  for (const version of all) {
    if (!versions.find(version.id)) continue;
    const unpin = versions.pin(version.id);
    try {
      for await (const fault of (version.linkedFolder ? linkedFaults : storedFaults)(
        versions,
        version,
        reader,
      )) {
        const models = new Set([
          ...(problems.get(fault.path)?.models ?? []),
          ...(names.get(version.id) ?? []),
        ]);
        problems.set(fault.path, { ...fault, models: [...models].sort() });
      }
    } finally {
      unpin();
    }
  }
  const found = [...problems.values(), ...orphansOf(versions).map(orphanProblem)];
  return { ok: found.length === 0, files: reader.files, bytes: reader.bytes, problems: found };
}
