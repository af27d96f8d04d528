import { fuseGelu } from '../../../training/graph/fuse.js';
import { readGraph } from '../../../training/graph/read.js';
import { serializeGraph } from '../../../training/graph/write.js';
import { exactLevelType } from '../../../training/int8/products.js';
import { fuseAttention } from './fuse-attention.js';
import { keepLookupsNarrow } from './narrow-lookups.js';
import { hasNarrowProducts, keepProductsNarrow } from './narrow-products.js';
import { skipPadding } from './skip-padding.js';

/** Whether two products of bytes are quicker than one of floats, as they are on x86 with VNNI. */
async function bytesAreQuick(): Promise<boolean> {
  return process.arch === 'x64' && (await exactLevelType()) === 'int8';
}

/**
 * A text model's graph for `output`, with the same answers and less waste. It is small, since it points at the
 * weights where they lie in the model's folder. Undefined when there is nothing to gain.
 */
export async function rewriteEncoder(path: string, output: string): Promise<Uint8Array | undefined> {
  const graph = (await readGraph(path, { inPlace: true })).extract([output]);
  fuseGelu(graph);
  fuseAttention(graph);
  keepLookupsNarrow(graph);
  if (!skipPadding(graph)) return undefined;
  if (hasNarrowProducts(graph) && (await bytesAreQuick())) keepProductsNarrow(graph);
  return serializeGraph(graph);
}
