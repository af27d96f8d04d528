import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { messageOf, TuneportError } from '../../common/errors.js';
import { shardsOf } from '../../common/model-files.js';
import { sizeOf } from '../../common/shape.js';
import { FileCursor, Truncated } from './file-cursor.js';
import { ggmlType, type GgmlType } from './ggml-types.js';
import { type MetadataValue, type ParsedGguf, parseGguf } from './gguf-parser.js';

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

function invalid(path: string, problem: string): TuneportError {
  return new TuneportError('invalid_file', `${basename(path)} ${problem}`);
}

function parseFile(file: string): ParsedGguf & { size: number } {
  const cursor = new FileCursor(file);
  try {
    return { ...parseGguf(cursor), size: cursor.size };
  } catch (error) {
    const problem = error instanceof Truncated ? 'is truncated inside its header' : 'has a damaged header';
    throw invalid(file, `${problem}: ${messageOf(error)}. Download it again.`);
  } finally {
    cursor.close();
  }
}

function readShard(file: string): Omit<GgufHeader, 'files'> {
  const { size, metadata, ...parsed } = parseFile(file);
  const tensors = parsed.tensors.map(({ name, shape, type: dtype, offset }): GgufTensor => {
    const type = ggmlType(dtype);
    if (!type) throw invalid(file, `stores ${name} as GGML type ${dtype}, which this release cannot run.`);
    const byteLength = (sizeOf(shape) / type.blockSize) * type.blockBytes;
    return { name, shape, type, file, offset, byteLength };
  });
  const needed = tensors.reduce((end, tensor) => Math.max(end, tensor.offset + tensor.byteLength), 0);
  if (needed > size) {
    throw invalid(
      file,
      `is truncated: it has ${size} bytes, and its tensors need ${needed}. Download it again.`,
    );
  }
  return { metadata, tensors };
}

/** Reads the metadata and tensor table of a GGUF file, or of the split set that it belongs to. */
export function readGgufHeader(path: string): GgufHeader {
  const files = shardsOf(resolve(path));
  const missing = files.filter((file) => !existsSync(file)).map((file) => basename(file));
  if (files.length > 1 && missing.length > 0) {
    throw invalid(
      path,
      `is part of a split model that lacks ${missing.slice(0, 10).join(', ')}. Put every part in one folder.`,
    );
  }
  const shards = files.map(readShard);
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
  const size = Array.isArray(value) ? Math.max(...value.map(Number)) : value;
  return typeof size === 'number' && size >= 0 && size <= Number.MAX_SAFE_INTEGER ? size : undefined;
}
