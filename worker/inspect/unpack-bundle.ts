import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { type Entry, extract } from 'tar-stream';
import {
  BUNDLE_FORMAT,
  BUNDLE_LIMITS,
  type BundleLock,
  bundleLock,
  entriesOf,
  LOCK_NAME,
} from '../../common/bundle-lock.js';
import { byteCounter } from '../../common/byte-counter.js';
import { runsCode } from '../../common/code-folders.js';
import { messageOf, systemCodeOf, TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import type { Jobs } from '../../common/jobs.js';
import { isRecord } from '../../common/schema.js';
import { decodeText } from '../../common/text.js';
import { cogFolder } from '../python/cog-folder.js';
import type { WorkContext } from '../work-context.js';
import { untrusted } from './trust.js';

const CHUNK_BYTES = 1 << 20;
/** The tar reader holds a long header in memory. */
const MAX_HEADER_BYTES = 8 * CHUNK_BYTES;

const quote = (name: string): string => JSON.stringify(name.slice(0, 200));

async function readLock(entry: Entry, archiveBytes: number): Promise<BundleLock> {
  const { name, type, size = 0 } = entry.header;
  if (name !== LOCK_NAME || type !== 'file') throw new Error(`it does not begin with ${LOCK_NAME}`);
  if (size > BUNDLE_LIMITS.lockBytes)
    throw new Error(`its lock is over ${formatBytes(BUNDLE_LIMITS.lockBytes)}`);
  const json: unknown = JSON.parse(decodeText(await buffer(entry), LOCK_NAME));
  if (isRecord(json) && typeof json.format === 'number' && json.format > BUNDLE_FORMAT) {
    const message = `This bundle was written by a newer Tuneport (format ${json.format}). Upgrade Tuneport.`;
    throw new TuneportError('unsupported', message);
  }
  const { data: lock, error } = bundleLock.safeParse(json);
  if (!lock) throw new Error(`in its lock, ${error.issues[0]?.path.join('.')} ${error.issues[0]?.message}`);
  const listed = entriesOf(lock).reduce((total, file) => total + file.size, 0);
  if (listed > archiveBytes)
    throw new Error(`it is truncated, having ${archiveBytes} bytes where its files need ${listed}`);
  return lock;
}

function requireTrust(path: string, { model, base }: BundleLock): void {
  const code = [model, base].find((each) => each && runsCode(each.engine));
  if (!code) return;
  const options = code.engine === 'python' ? cogFolder.options : undefined;
  throw untrusted(`The bundle ${basename(path)}`, `the code in ${quote(code.entry)}`, options);
}

/** Returns the digest of what it wrote. */
async function writeEntry(entry: Entry, target: string, onBytes: (count: number) => void): Promise<string> {
  const hash = createHash('sha256');
  async function* hashed(): AsyncGenerator<Buffer> {
    for await (const chunk of entry as AsyncIterable<Buffer>) {
      hash.update(chunk);
      onBytes(chunk.length);
      yield chunk;
    }
  }
  await mkdir(dirname(target), { recursive: true });
  await pipeline(hashed, createWriteStream(target, { flags: 'wx' }));
  return hash.digest('hex');
}

async function* entriesIn(path: string, signal: AbortSignal): AsyncGenerator<Entry> {
  const archive = extract();
  let allowed = MAX_HEADER_BYTES;
  async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      if ((allowed -= chunk.length) < 0) throw new Error('one of its headers is too long');
      yield chunk;
    }
  }
  // The reader is given any failure.
  pipeline(createReadStream(path, { highWaterMark: CHUNK_BYTES }), limited, archive, { signal }).catch(
    () => undefined,
  );
  for await (const entry of archive) {
    allowed = MAX_HEADER_BYTES + (entry.header.size ?? 0);
    yield entry;
  }
}

async function unpack(
  { path, folder, trust }: Jobs['unpack-bundle']['args'],
  context: WorkContext,
): Promise<BundleLock> {
  const { size: archiveBytes } = await stat(path);
  const entries = entriesIn(path, context.signal);
  try {
    const first = await entries.next();
    if (first.done) throw new Error('it is empty');
    const lock = await readLock(first.value, archiveBytes);
    if (trust !== true) requireTrust(path, lock);
    const expected = new Map(entriesOf(lock).map((file) => [file.name, file]));
    if (expected.size < entriesOf(lock).length) throw new Error('its lock lists a file twice');
    const onBytes = byteCounter('Unpacking', archiveBytes, (progress) =>
      context.emit({ type: 'progress', ...progress }),
    );
    for await (const entry of entries) {
      const { name, type, size } = entry.header;
      if (type === 'directory') {
        entry.resume();
        continue;
      }
      const file = expected.get(name);
      if (type !== 'file') throw new Error(`${quote(name)} is a link or a device, not a file`);
      if (!file) throw new Error(`its lock does not list ${quote(name)}`);
      const isRight =
        size === file.size && (await writeEntry(entry, join(folder, file.name), onBytes)) === file.sha256;
      if (!isRight) throw new Error(`${quote(name)} does not match its digest`);
      expected.delete(name);
    }
    for (const name of expected.keys()) throw new Error(`it lacks ${quote(name)}`);
    return lock;
  } finally {
    await entries.return(undefined);
  }
}

/** Writes only plain files that the lock lists, at paths that it has checked, and nothing is decompressed. */
export function unpackBundle(args: Jobs['unpack-bundle']['args'], context: WorkContext): Promise<BundleLock> {
  return unpack(args, context).catch((error: unknown) => {
    const code = systemCodeOf(error);
    if (code && !/^(EEXIST|ENOTDIR|EISDIR)$/.test(code)) throw error;
    const cause = code ? 'two of its files have the same path' : messageOf(error).replace(/\.$/, '');
    throw new TuneportError(
      'invalid_file',
      `${basename(args.path)} is not a sound bundle: ${cause}. Export or copy it again.`,
    );
  });
}
