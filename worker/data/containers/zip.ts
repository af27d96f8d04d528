import { isUtf8 } from 'node:buffer';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { crc32 } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { TuneportError } from '../../../common/errors.js';
import { checkBytes, checkCount, LIMITS, USE_A_PART } from '../limits.js';
import { damagedError, quote, type Reading } from '../source.js';
import type { FileTree } from './folder.js';

const UTF8_FLAG = 0x800;

function entryName({ fileNameRaw, generalPurposeBitFlag, extraFields }: Entry): string {
  // macOS and Linux write UTF-8 names without saying so.
  const flags = isUtf8(fileNameRaw) ? UTF8_FLAG : generalPurposeBitFlag;
  const name = yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false).replace(/^\.\//, '');
  if (yauzl.validateFileName(name) === null) return name;
  throw new TuneportError(
    'invalid_file',
    `The zip has an entry that points outside it, ${quote(name)}. Zip the folder again.`,
  );
}

function checkReadable(entry: Entry): void {
  if (entry.canDecodeFileData()) return;
  const cause = entry.isEncrypted() ? 'is protected by a password' : 'uses a compression other than Deflate';
  throw new TuneportError('unsupported', `The zip ${cause}. Unpack it and use the folder.`);
}

async function listEntries(zip: ZipFile, reading: Reading): Promise<Map<string, Entry>> {
  checkCount('files', zip.entryCount, LIMITS.files, USE_A_PART);
  const limit = Math.min(LIMITS.bytes, Math.max(LIMITS.freeExpansionBytes, zip.fileSize * LIMITS.expansion));
  const entries = new Map<string, Entry>();
  let bytes = 0;
  for await (const entry of zip.eachEntry()) {
    reading.progress('Listing the files', zip.entriesRead, zip.entryCount);
    // The stated sizes can be trusted: yauzl stops an entry that outgrows its own.
    bytes += entry.uncompressedSize;
    checkBytes(
      'Unpacked, the archive',
      bytes,
      limit,
      'If that is right, unpack it yourself or save it as CSV.',
    );
    checkReadable(entry);
    const name = entryName(entry);
    if (name !== '' && !name.endsWith('/')) entries.set(name, entry);
  }
  return entries;
}

/** A zip file, open until the reading ends. */
export class Archive implements FileTree {
  readonly names: string[];

  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
    private readonly reading: Reading,
  ) {
    this.names = [...entries.keys()];
  }

  static async open(path: string, reading: Reading): Promise<Archive> {
    try {
      const zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
      reading.defer(() => zip.close());
      return new Archive(zip, await listEntries(zip, reading), reading);
    } catch (error) {
      throw damagedError('zip or xlsx file', error);
    }
  }

  sizeOf(name: string): number {
    return this.entries.get(name)?.uncompressedSize ?? 0;
  }

  async *read(name: string): AsyncGenerator<Buffer> {
    try {
      const entry = this.entries.get(name);
      if (!entry) throw new Error(`${name} is missing`);
      let checksum = 0;
      for await (const chunk of (await this.zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
        this.reading.throwIfCanceled();
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
      if (checksum !== entry.crc32) throw new Error(`${name} has the wrong checksum`);
    } catch (error) {
      throw damagedError('zip or xlsx file', error);
    }
  }

  /** Unpacks one entry under a name of our own, so that no name in an archive ever becomes a path. */
  async pathOf(name: string): Promise<string> {
    const path = this.reading.newScratchPath(/\.\w{1,8}$/.exec(name)?.[0]);
    await pipeline(this.read(name), createWriteStream(path, { flags: 'wx' }));
    return path;
  }
}
