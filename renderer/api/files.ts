import type { StoredFile } from '../../common/api.js';
import { request } from './http.js';

/** Uploads a file, and gives the address that a file input takes. */
export async function storeFile(file: File, signal: AbortSignal): Promise<string> {
  const body = new FormData();
  body.append('file', file);
  return (await request<StoredFile>('/api/files', { body, signal })).url;
}

export function isStored(address: string): boolean {
  return address.startsWith('/api/files/');
}

/** The page loads nothing from other sites, so it cannot show a file that was given by its URL. */
export function isShowable(address: unknown): address is string {
  return typeof address === 'string' && (isStored(address) || address.startsWith('data:'));
}

export function fileNameOf(address: string): string {
  return isStored(address) ? decodeURIComponent(address.slice(address.lastIndexOf('/') + 1)) : 'file';
}

export function sizeOfBase64(text: string): number {
  return Math.floor((text.replace(/=+$/, '').length * 3) / 4);
}
