// How fast this machine multiplies matrices, which is what estimates of time are scaled by.
import { Graph, type Value } from './graph/graph.js';
import { LiveGraph } from './graph/live-graph.js';
import { filled } from './graph/tensor.js';
import { exactLevelType, Int8Products } from './int8/products.js';

const SIZE = 640;
const RUNS = 8;

/** Operations a second on the granted threads, at best. */
export interface Speed {
  float32: number;
  /** With the rounding of both sides and the scaling of the result. */
  int8: number;
}

async function fastestRate(multiply: (graph: Graph, left: Value, right: Value) => Value): Promise<number> {
  const [graph, matrix] = [new Graph(), filled([SIZE, SIZE], 1)];
  const product = multiply(graph, graph.input('left', 'float32'), graph.input('right', 'float32'));
  // Of the result only a few values are returned, since copying it out would be timed too.
  const outputs = [graph.op('Gather', [product, graph.ints(0)])];
  const session = await LiveGraph.open(graph, { outputs, device: 'cpu' });
  let leastMs = Infinity;
  for (let run = 0; run < RUNS; run++) {
    const started = performance.now();
    await session.run({ left: matrix, right: matrix });
    leastMs = Math.min(leastMs, performance.now() - started);
  }
  await session.dispose();
  return (2 * SIZE ** 3) / (leastMs / 1000);
}

async function measure(): Promise<Speed> {
  const levelType = await exactLevelType();
  return {
    float32: await fastestRate((graph, left, right) => graph.op('MatMul', [left, right])),
    int8: await fastestRate((graph, left, right) => {
      const products = new Int8Products(graph, levelType);
      return products.times(left, products.quantize(right));
    }),
  };
}

let measured: Promise<Speed> | undefined;

/** Takes about a tenth of a second, once in a process. */
export function machineSpeed(): Promise<Speed> {
  return (measured ??= measure());
}
