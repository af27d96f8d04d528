import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import type { DataOptions, DataReport } from '../../common/datasets.js';
import type { Dataset } from '../../worker/data/dataset.js';
import { openDataset } from '../../worker/data/open.js';
import type { WorkContext } from '../../worker/work-context.js';

export type Files = Record<string, string | Uint8Array>;

export const quietContext: WorkContext = { signal: new AbortController().signal, emit() {} };

/** A folder with these files in it, which is removed when the test ends. */
export function writeFiles(files: Files = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'tuneport-data-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const writeFile = (name: string, content: Files[string]): string =>
  join(writeFiles({ [name]: content }), name);

export async function openForTest(path: string, options: DataOptions = {}): Promise<Dataset> {
  const dataset = await openDataset(path, options, writeFiles(), quietContext);
  onTestFinished(() => dataset.close());
  return dataset;
}

export async function reportOn(
  name: string,
  content: Files[string],
  options?: DataOptions,
): Promise<DataReport> {
  return (await openForTest(writeFile(name, content), options)).report;
}

export const toJsonl = (rows: unknown[]): string => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

function pack(...fields: [bytes: 2 | 4, value: number][]): Buffer {
  return Buffer.concat(
    fields.map(([bytes, value]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, bytes);
      return field;
    }),
  );
}

/** Writes names as they are given, and `stated` in place of the true fields, as broken zips have them. */
export function zipOf(files: Files, stated: { size?: number; crc?: number; flags?: number } = {}): Buffer {
  const [bodies, directory]: [Buffer[], Buffer[]] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(content)];
    const packed = deflateRawSync(data);
    const { size = data.length, crc = crc32(data), flags = 0 } = stated;
    const shared = pack(
      [2, 20],
      [2, flags],
      [2, 8],
      [4, 0],
      [4, crc],
      [4, packed.length],
      [4, size],
      [2, name.length],
      [2, 0],
    );
    const body = Buffer.concat([pack([4, 0x04034b50]), shared, name, packed]);
    bodies.push(body);
    directory.push(pack([4, 0x02014b50], [2, 20]), shared, Buffer.alloc(10), pack([4, offset]), name);
    offset += body.length;
  }
  const listing = Buffer.concat(directory);
  const end = pack(
    [4, 0x06054b50],
    [4, 0],
    [2, bodies.length],
    [2, bodies.length],
    [4, listing.length],
    [4, offset],
    [2, 0],
  );
  return Buffer.concat([...bodies, listing, end]);
}
