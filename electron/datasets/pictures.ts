import { readFile, stat } from 'node:fs/promises';
import { invalidField } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import { checkImage } from '../../common/image-check.js';
import type { FileStore } from '../files/file-store.js';

const MAX_PICTURE_BYTES = 100e6;
const DATA_URL = /^data:[^,]{0,300};base64,/i;
const FIELD = 'example.image';

async function bytesAt(address: string, fileStore: FileStore): Promise<Buffer> {
  const header = DATA_URL.exec(address)?.[0];
  if (header) return Buffer.from(address.slice(header.length), 'base64');
  const path = fileStore.find(address);
  if (!path) throw invalidField(FIELD, 'is neither a data URL nor an upload of the last day; send it again');
  if ((await stat(path)).size > MAX_PICTURE_BYTES)
    throw invalidField(FIELD, `is larger than ${formatBytes(MAX_PICTURE_BYTES)}; make it smaller`);
  return readFile(path);
}

/** Refuses what training would reject later. */
export async function readPicture(address: string, fileStore: FileStore): Promise<Buffer> {
  const bytes = await bytesAt(address, fileStore);
  const fault = checkImage(bytes);
  if (fault) throw invalidField(FIELD, `${fault.reason} ${fault.remedy}`);
  return bytes;
}
