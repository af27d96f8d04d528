import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { gguf, type MetadataValue, parseGgufShardFilename } from '@huggingface/gguf';
import { messageOf, TuneportError } from '../../common/errors.js';
import { ggmlType, type GgmlType } from './ggml-types.js';

export interface GgufTensor {
  name: string;
  /** In GGML's order, fastest dimension first: a matrix is [columns, rows]. */
  shape: number[];
  type: GgmlType;
  /** The shard that holds it, and where in that file. */
  file: string;
  offset: number;
  byteLength: number;
}

export interface GgufHeader {
  /** One path, or every shard in order. */
  files: string[];
  metadata: Record<string, MetadataValue | undefined>;
  tensors: GgufTensor[];
}

export function elementCount(shape: number[]): number {
  return shape.reduce((count, size) => count * size, 1);
}

function invalid(path: string, problem: string): TuneportError {
  return new TuneportError('invalid_file', `${basename(path)} ${problem}`);
}

/** Every file of the split set that `path` belongs to. */
export function shardsOf(path: string): string[] {
  const shard = parseGgufShardFilename(basename(path));
  if (!shard) return [path];
  return Array.from({ length: Math.max(1, Number(shard.total)) }, (_, index) =>
    join(dirname(path), `${shard.prefix}-${String(index + 1).padStart(5, '0')}-of-${shard.total}.gguf`),
  );
}

async function readShard(file: string): Promise<Omit<GgufHeader, 'files'>> {
  const { size } = statSync(file);
  // The path is absolute, so the library never takes it for a URL.
  const parsed = await gguf(file, { allowLocalFile: true }).catch((error: unknown) => {
    throw invalid(file, `has a truncated or damaged GGUF header (${messageOf(error)}). Download it again.`);
  });
  if (!parsed.littleEndian)
    throw invalid(file, 'is a big-endian GGUF file, which cannot run on this machine.');
  if (parsed.metadata.version === 1)
    throw invalid(file, 'is GGUF version 1, which llama.cpp no longer reads.');
  // Past the end of the file, the library reads zeros rather than failing.
  if (parsed.tensorInfoByteRange[1] > size) {
    throw invalid(file, `is truncated: it ends inside its header, after ${size} bytes. Download it again.`);
  }
  const tensors = parsed.tensorInfos.map(({ name, shape: dimensions, dtype, offset }): GgufTensor => {
    const type = ggmlType(dtype);
    if (!type) throw invalid(file, `stores ${name} as GGML type ${dtype}, which this release cannot run.`);
    const shape = dimensions.map(Number);
    const byteLength = (elementCount(shape) / type.blockSize) * type.blockBytes;
    return { name, shape, type, file, offset: Number(parsed.tensorDataOffset + offset), byteLength };
  });
  const needed = tensors.reduce((end, tensor) => Math.max(end, tensor.offset + tensor.byteLength), 0);
  if (needed > size) {
    throw invalid(
      file,
      `is truncated: it has ${size} bytes, and its tensors need ${needed}. Download it again.`,
    );
  }
  return { metadata: parsed.metadata as GgufHeader['metadata'], tensors };
}

/** Reads the metadata and tensor table of a GGUF file, or of the split set that it belongs to. */
export async function readGgufHeader(path: string): Promise<GgufHeader> {
  const files = shardsOf(resolve(path));
  const missing = files.filter((file) => !existsSync(file)).map((file) => basename(file));
  if (files.length > 1 && missing.length > 0) {
    throw invalid(
      path,
      `is part of a split model that lacks ${missing.slice(0, 10).join(', ')}. Put every part in one folder.`,
    );
  }
  const shards = [];
  for (const file of files) shards.push(await readShard(file));
  const metadata = shards[0]?.metadata ?? {};
  const declared = Number(metadata['split.count'] ?? 1);
  if (declared > 1 && declared !== files.length) {
    throw invalid(
      path,
      `is one of ${declared} parts. Give the parts their names of the form NAME-00001-of-0000N.gguf.`,
    );
  }
  return { files, metadata, tensors: shards.flatMap((shard) => shard.tensors) };
}

export function metadataString({ metadata }: GgufHeader, key: string): string | undefined {
  const value = metadata[key];
  return typeof value === 'string' ? value : undefined;
}

/** A number under the model's architecture, such as `block_count`. A list for each layer gives its largest. */
export function architectureNumber(header: GgufHeader, key: string): number | undefined {
  const value = header.metadata[`${metadataString(header, 'general.architecture')}.${key}`];
  if (Array.isArray(value)) return Math.max(...value.map(Number));
  return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined;
}
