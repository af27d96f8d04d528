import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { hashFile } from '../../common/hash-file.js';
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

export async function digestOf(path: string, reading: Reading): Promise<string> {
  const { size } = await stat(path);
  let done = 0;
  const onBytes = (count: number): void => reading.progress('Hashing the data', (done += count), size);
  return (await hashFile(path, { onBytes })).sha256;
}
