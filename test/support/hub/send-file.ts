// Serves bytes as a web server does, with ranges and validators, or fails to in one of several ways.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { sha256 } from './repositories.js';

export interface BodyFault {
  /** Drops the connection once the file's first so many bytes are sent. */
  cutAt?: number;
  /** Goes quiet there, until the promise resolves. */
  hold?: { at: number; reached(): void; released: Promise<void> };
  ignoreRange?: boolean;
  ignoreIfRange?: boolean;
  /** No ETag. */
  anonymous?: boolean;
  /** No Content-Length. */
  chunked?: boolean;
  /** Sent in place of the file. */
  bytes?: Buffer;
}

export async function sendFile(
  request: IncomingMessage,
  response: ServerResponse,
  file: Buffer,
  fault: BodyFault = {},
) {
  const bytes = fault.bytes ?? file;
  const etag = `"${sha256(file).slice(0, 32)}"`;
  const condition = fault.ignoreIfRange ? undefined : request.headers['if-range'];
  const range =
    !fault.ignoreRange &&
    (condition ?? etag) === etag &&
    /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '');
  const start = range ? Number(range[1]) : 0;
  const end = range && range[2] ? Number(range[2]) + 1 : bytes.length;
  if (range && start >= bytes.length)
    return void response.writeHead(416, { 'content-range': `bytes */${bytes.length}` }).end();
  response.writeHead(range ? 206 : 200, {
    ...(!fault.anonymous && { etag }),
    ...(!fault.chunked && { 'content-length': end - start }),
    ...(range && { 'content-range': `bytes ${start}-${end - 1}/${bytes.length}` }),
  });
  const stop = Math.max(start, Math.min(end, fault.cutAt ?? fault.hold?.at ?? end));
  if (stop === end) return void response.end(bytes.subarray(start, end));
  response.flushHeaders();
  await new Promise((resolve) => response.write(bytes.subarray(start, stop), resolve));
  if (!fault.hold) return void response.socket?.end();
  fault.hold.reached();
  await fault.hold.released;
  response.end(bytes.subarray(stop, end));
}
