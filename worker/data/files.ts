import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import type { Reading } from './source.js';

export const HEAD_BYTES = 256 * 1024;

export async function readHead(path: string): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

export async function* readChunks(path: string, stage: string, reading: Reading): AsyncGenerator<Buffer> {
  const { size } = await stat(path);
  let done = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    reading.progress(stage, (done += chunk.length), size);
    yield chunk;
  }
}

export async function hashFile(path: string, reading: Reading): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of readChunks(path, 'Hashing the data', reading)) hash.update(chunk);
  return hash.digest('hex');
}

/** `magic` has one character for each byte. */
export function hasMagic(bytes: Buffer, magic: string, offset = 0): boolean {
  return bytes.toString('latin1', offset, offset + magic.length) === magic;
}
