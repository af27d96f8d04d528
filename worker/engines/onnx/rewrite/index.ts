import { fuseGelu } from '../../../training/graph/fuse.js';
import { readGraph } from '../../../training/graph/read.js';
import { serializeGraph } from '../../../training/graph/write.js';
import { keepLookupsNarrow } from './narrow-lookups.js';
import { skipPadding } from './skip-padding.js';

/**
 * A text model's graph for `output`, with the same arithmetic and less waste. It is small, since it points at the
 * weights where they lie in the model's folder. Undefined when there is nothing to gain.
 */
export async function rewriteEncoder(path: string, output: string): Promise<Uint8Array | undefined> {
  const graph = (await readGraph(path, { inPlace: true })).extract([output]);
  fuseGelu(graph);
  keepLookupsNarrow(graph);
  return skipPadding(graph) ? serializeGraph(graph) : undefined;
}
