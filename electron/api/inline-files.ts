// For dialects whose clients send and expect a file's bytes, rather than its address.
import { readFileSync, statSync } from 'node:fs';
import mime from 'mime/lite';
import { isFileField, type Schema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import type { App } from '../app.js';

const MAX_INLINE_BYTES = 25 * 2 ** 20;

export function toDataUrl(bytes: Uint8Array, mediaType = 'application/octet-stream'): string {
  return `data:${mediaType};base64,${Buffer.from(bytes).toString('base64')}`;
}

export function mediaTypeOf(path: string): string {
  return mime.getType(path) ?? 'application/octet-stream';
}

/** The output with each file as a data URL. A large one becomes a full URL instead. */
export function withInlineFiles(
  { fileStore }: App,
  origin: string,
  schema: Schema | undefined,
  output: unknown,
): unknown {
  return mapStrings(schema, output, isFileField, (address) => {
    const path = fileStore.find(address);
    return path && statSync(path).size <= MAX_INLINE_BYTES
      ? toDataUrl(readFileSync(path), mediaTypeOf(path))
      : origin + address;
  });
}

/** Raw bytes as the value of an input. */
export function bytesAsInput(field: Schema | undefined, bytes: Buffer, mediaType?: string): string {
  if (isFileField(field)) return toDataUrl(bytes, mediaType);
  return bytes.toString(field?.['x-meaning'] === 'binary' ? 'base64' : 'utf8');
}
