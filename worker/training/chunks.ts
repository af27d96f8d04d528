import type { Parameter } from './recipe.js';

/** Small enough to stay in the processor's cache. Checkpoints hold the moments in chunks, so it cannot change. */
export const CHUNK_SIZE = 1 << 18;

interface Piece {
  tensor: number;
  start: number;
  end: number;
}

/** Parts of one or more parameters that share their optimiser settings. */
export interface Chunk {
  /** Where it starts in a flat array that holds every chunk. */
  offset: number;
  size: number;
  rateScale: number;
  decay: boolean;
  pieces: Piece[];
}

/** Cuts large parameters and packs small ones, so that the optimiser's cost follows their size, not their number. */
export function planChunks(parameters: Parameter[]): Chunk[] {
  const chunks: Chunk[] = [];
  const unfilled = new Map<string, Chunk>();
  parameters.forEach(({ data, rateScale = 1, decay }, tensor) => {
    const group = `${rateScale} ${decay}`;
    for (let start = 0; start < data.length; start += CHUNK_SIZE) {
      const end = Math.min(start + CHUNK_SIZE, data.length);
      let chunk = unfilled.get(group);
      if (!chunk || chunk.size + end - start > CHUNK_SIZE) {
        chunk = { offset: 0, size: 0, rateScale, decay, pieces: [] };
        chunks.push(chunk);
        if (end - start < CHUNK_SIZE) unfilled.set(group, chunk);
      }
      chunk.pieces.push({ tensor, start, end });
      chunk.size += end - start;
    }
  });
  let offset = 0;
  for (const chunk of chunks) {
    chunk.offset = offset;
    offset += chunk.size;
  }
  return chunks;
}

/** Copies the chunk's values out of `tensors`, to the start of `values`. */
export function gather({ pieces }: Chunk, tensors: Float32Array[], values: Float32Array): void {
  let filled = 0;
  for (const { tensor, start, end } of pieces) {
    values.set(tensors[tensor]!.subarray(start, end), filled);
    filled += end - start;
  }
}

export function scatter({ pieces }: Chunk, values: Float32Array, tensors: Float32Array[]): void {
  let taken = 0;
  for (const { tensor, start, end } of pieces) {
    tensors[tensor]!.set(values.subarray(taken, (taken += end - start)), start);
  }
}
