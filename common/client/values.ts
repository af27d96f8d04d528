// Files and bytes as JavaScript has them, to and from the strings that stand for them in a run.
import type { StoredFile } from '../api.js';
import { isFileField, isRecord, type Schema } from '../schema.js';
import { childSchema, mapStrings } from '../schema-walk.js';
import type { Server } from './server.js';

/** A file that a model made. It is downloaded when first read, and goes to another model as its address. */
export class FileOutput {
  readonly url: string;
  readonly name: string;
  private download: Promise<Blob> | undefined;

  constructor(
    private readonly server: Server,
    private readonly address: string,
  ) {
    this.url = server.baseUrl + address;
    this.name = address.slice(address.lastIndexOf('/') + 1);
  }

  async blob(): Promise<Blob> {
    try {
      return await (this.download ??= this.server.fetch(this.address).then((response) => response.blob()));
    } catch (error) {
      this.download = undefined;
      throw error;
    }
  }

  async bytes(): Promise<Uint8Array> {
    return new Uint8Array(await (await this.blob()).arrayBuffer());
  }

  async text(): Promise<string> {
    return (await this.blob()).text();
  }

  toJSON(): string {
    return this.url;
  }
}

/** A string is a data URL or an http(s) URL. */
export type FileInput = Blob | Uint8Array | FileOutput | URL | string;

async function upload(
  server: Server,
  file: Blob,
  name = (file as Partial<File>).name ?? 'input',
): Promise<string> {
  const body = new FormData();
  body.append('file', file, name);
  return ((await (await server.fetch('/api/files', { method: 'POST', body })).json()) as StoredFile).url;
}

async function fileAddress(server: Server, file: unknown): Promise<unknown> {
  if (file instanceof FileOutput) {
    // Another server cannot be expected to reach the one that has the file.
    return file.url.startsWith(`${server.baseUrl}/`)
      ? file.url.slice(server.baseUrl.length)
      : upload(server, await file.blob(), file.name);
  }
  if (file instanceof Uint8Array) return upload(server, new Blob([file.slice()]));
  return file instanceof Blob ? upload(server, file) : file;
}

export async function encodeInput(
  server: Server,
  schema: Schema | undefined,
  value: unknown,
): Promise<unknown> {
  if (isFileField(schema)) return fileAddress(server, value);
  if (value instanceof Uint8Array && schema?.['x-meaning'] === 'binary') {
    return btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join(''));
  }
  if (ArrayBuffer.isView(value))
    return Array.from(value as unknown as ArrayLike<number | bigint>, (item) =>
      typeof item === 'bigint' ? String(item) : item,
    );
  if (Array.isArray(value))
    return schema?.items ? Promise.all(value.map((item) => encodeInput(server, schema.items, item))) : value;
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).map(
    async ([name, item]) =>
      [name, await encodeInput(server, schema && childSchema(schema, name), item)] as const,
  );
  return Object.fromEntries(await Promise.all(entries));
}

export function decodeOutput(server: Server, schema: Schema | undefined, value: unknown): unknown {
  const isBinary = (field: Schema): boolean => field['x-meaning'] === 'binary';
  const decode = (text: string, _path: string, field: Schema): unknown =>
    isBinary(field)
      ? Uint8Array.from(atob(text), (character) => character.charCodeAt(0))
      : new FileOutput(server, text);
  return mapStrings(schema, value, (field) => isFileField(field) || isBinary(field), decode);
}
