import { createHash, type Hash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { RemoteFile } from './remote-file.js';

const CHUNK_BYTES = 1 << 20;

/** The hashes of a file so far: the store's SHA-256, and Git's id when that is what the Hub gave. */
export class Digests {
  bytes = 0;
  private readonly sha256 = createHash('sha256');
  private readonly git: Hash | undefined;

  constructor(private readonly file: RemoteFile) {
    if (file.gitId && file.size !== undefined) this.git = createHash('sha1').update(`blob ${file.size}\0`);
  }

  static async ofFile(path: string, file: RemoteFile, signal: AbortSignal): Promise<Digests> {
    const digests = new Digests(file);
    for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES, signal }))
      digests.add(chunk as Buffer);
    return digests;
  }

  add(chunk: Buffer): void {
    this.bytes += chunk.length;
    this.sha256.update(chunk);
    this.git?.update(chunk);
  }

  /** The SHA-256, if these are the bytes that were promised. */
  verified(): string | undefined {
    const { size = this.bytes, sha256: promised, gitId } = this.file;
    const sha256 = this.sha256.copy().digest('hex');
    const gitAgrees = !this.git || this.git.copy().digest('hex') === gitId;
    return size === this.bytes && (promised ?? sha256) === sha256 && gitAgrees ? sha256 : undefined;
  }
}
