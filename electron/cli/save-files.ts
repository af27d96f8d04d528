import { createWriteStream, existsSync, mkdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Client } from './client.js';

const ADDRESSES = /\/api\/files\/[0-9a-f]{32}\/[\w-][\w.-]*/g;

/** `name`, numbered if need be so that no file is overwritten. */
export function freePath(folder: string, name: string): string {
  const { name: stem, ext } = parse(name);
  let path = join(folder, name);
  for (let number = 2; existsSync(path); number++) path = join(folder, `${stem}-${number}${ext}`);
  return path;
}

/** Saves each output file that `text` has the address of, and returns the text with their paths in place. */
export async function saveFiles(
  client: Client,
  text: string,
  folder: string,
  write = (path: string): string => path,
): Promise<string> {
  const saved = new Map<string, string>();
  for (const address of new Set(text.match(ADDRESSES))) {
    const { body } = await client.open('GET', address, undefined, '*/*');
    mkdirSync(folder, { recursive: true });
    const path = freePath(folder, parse(address).base);
    await pipeline(body ?? [], createWriteStream(path));
    saved.set(address, write(path));
  }
  return text.replace(ADDRESSES, (address) => saved.get(address) ?? address);
}
