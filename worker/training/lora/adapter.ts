import { TuneportError } from '../../../common/errors.js';
import type { Random } from '../../../common/random.js';
import { readGgufHeader } from '../../formats/gguf.js';
import { type GgufValue, writeGguf } from '../../formats/gguf-writer.js';
import { filled, floats, type FloatTensor } from '../graph/tensor.js';
import type { Matrix } from './decoder-config.js';
import { WeightsFile } from './weights-file.js';

/** A matrix's update is `scale * upᵀ down`. */
export interface LowRank {
  rank: number;
  /** [rank, inputs] */
  down: FloatTensor;
  /** [rank, outputs]: the transpose of what the file holds, because its gradient is then faster. */
  up: FloatTensor;
}

export interface Adapter {
  alpha: number;
  /** By the name of the base's matrix. */
  updates: Map<string, LowRank>;
}

const DOWN = '.lora_a';
const UP = '.lora_b';

export function scaleOf({ alpha }: Adapter, { rank }: LowRank): number {
  return alpha ? alpha / rank : 1;
}

function transpose(data: Float32Array, rows: number): Float32Array {
  const columns = data.length / rows;
  return data.map((_, index) => data[(index % rows) * columns + Math.floor(index / rows)]!);
}

/** It changes nothing until it is trained. */
function freshUpdate({ inputs, outputs }: Matrix, rank: number, random: Random): LowRank {
  const down = new Float32Array(rank * inputs).map(() => (2 * random.uniform() - 1) / Math.sqrt(inputs));
  return { rank, down: floats(down, [rank, inputs]), up: filled([rank, outputs], 0) };
}

export function freshAdapter(
  matrices: Matrix[],
  { rank, alpha }: { rank: number; alpha: number },
  random: Random,
): Adapter {
  return {
    alpha,
    updates: new Map(matrices.map((matrix) => [matrix.name, freshUpdate(matrix, rank, random)])),
  };
}

function storedUpdate(file: WeightsFile, { name, inputs, outputs }: Matrix): LowRank {
  const [down, up] = [file.tensor(name + DOWN).shape, file.tensor(name + UP).shape];
  const [, rank = 0] = down;
  if ([...down, ...up].join() !== [inputs, rank, rank, outputs].join()) {
    throw new TuneportError(
      'invalid_file',
      `The adapter's ${name} does not fit its base. Tune the base instead.`,
    );
  }
  return {
    rank,
    down: floats(file.whole(name + DOWN), [rank, inputs]),
    up: floats(transpose(file.whole(name + UP), outputs), [rank, outputs]),
  };
}

/** Matrices that the file leaves alone get a fresh update, of the same rank as its first. */
export function readAdapter(path: string, matrices: Matrix[], random: Random): Adapter {
  const file = new WeightsFile(readGgufHeader(path));
  const trainable = new Set(matrices.flatMap(({ name }) => [name + DOWN, name + UP]));
  const other = [...file.tensors.keys()].find((name) => !trainable.has(name));
  if (other) {
    throw new TuneportError(
      'unsupported',
      `LoRA cannot continue from an adapter that has ${other}. Tune its base instead.`,
    );
  }
  const rank = Math.min(...(file.header.tensors[0]?.shape ?? []));
  const updateOf = (matrix: Matrix): LowRank =>
    file.tensors.has(matrix.name + DOWN) ? storedUpdate(file, matrix) : freshUpdate(matrix, rank, random);
  return {
    alpha: Number(file.header.metadata['adapter.lora.alpha'] ?? 0),
    updates: new Map(matrices.map((matrix) => [matrix.name, updateOf(matrix)])),
  };
}

/** `metadata` must name the base's architecture. */
export async function writeAdapter(
  path: string,
  { alpha, updates }: Adapter,
  metadata: Record<string, GgufValue>,
): Promise<void> {
  const tensors = [...updates].flatMap(([name, { rank, down, up }]) => [
    { name: name + DOWN, shape: down.shape.toReversed(), data: down.data },
    { name: name + UP, shape: [...up.shape], data: transpose(up.data, rank) },
  ]);
  const own = { 'general.type': 'adapter', 'adapter.type': 'lora', 'adapter.lora.alpha': { float32: alpha } };
  await writeGguf(path, { ...metadata, ...own }, tensors);
}
