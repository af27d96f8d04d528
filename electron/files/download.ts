import { createWriteStream } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { basename, extname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import mime from 'mime/lite';
import { formatBytes } from '../../common/format.js';
import { MAX_FILE_BYTES, plainFileName } from './file-store.js';
import { type OutboundPolicy, sendOutbound } from './outbound.js';

const MAX_REDIRECTS = 5;

/** Predictors often go by a file's extension, so one is supplied from the media type. */
export function nameFor(given: string, mediaType: string | undefined): string {
  const name = plainFileName(given);
  const extension = !extname(name) && mediaType && mime.getExtension(mediaType);
  return extension ? `${name}.${extension}` : name;
}

async function follow(start: URL, policy: OutboundPolicy, signal: AbortSignal): Promise<IncomingMessage> {
  for (let url = start, hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const response = await sendOutbound(url, policy, { signal, headers: { 'user-agent': 'Tuneport' } });
    const { statusCode = 0, headers } = response;
    if (statusCode === 200) return response;
    response.destroy();
    if (statusCode < 300 || statusCode >= 400 || !headers.location)
      throw new Error(`the server answered ${statusCode}`);
    url = new URL(headers.location, url);
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

/** Downloads into `folder`, and returns the file's path. */
export async function download(
  url: URL,
  folder: string,
  policy: OutboundPolicy,
  signal: AbortSignal,
): Promise<string> {
  const response = await follow(url, policy, signal);
  const requireWithinLimit = (bytes: number): void => {
    if (bytes > MAX_FILE_BYTES) throw new Error(`it is larger than ${formatBytes(MAX_FILE_BYTES)}`);
  };
  async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    requireWithinLimit(Number(response.headers['content-length']));
    let received = 0;
    for await (const chunk of chunks) {
      requireWithinLimit((received += chunk.length));
      yield chunk;
    }
  }
  const path = join(folder, nameFor(basename(url.pathname), response.headers['content-type']));
  await pipeline(response, limited, createWriteStream(path), { signal });
  return path;
}
