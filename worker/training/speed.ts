// How fast this machine multiplies matrices, which is what estimates of time are scaled by.
import { sum } from '../../common/sum.js';
import { Graph, type Value } from './graph/graph.js';
import { LiveGraph } from './graph/live-graph.js';
import { filled } from './graph/tensor.js';
import { exactLevelType, Int8Products } from './int8/products.js';

const SIZE = 640;
/** Long enough for a second core to wake, and for a moment's luck not to count. */
const TIMED_MS = 150;
const LEAST_RUNS = 5;

/** Operations a second on the granted threads, in the median run. */
export interface Speed {
  float32: number;
  /** With the rounding of both sides and the scaling of the result. */
  int8: number;
}

async function usualRate(multiply: (graph: Graph, left: Value, right: Value) => Value): Promise<number> {
  const [graph, matrix] = [new Graph(), filled([SIZE, SIZE], 1)];
  const product = multiply(graph, graph.input('left', 'float32'), graph.input('right', 'float32'));
  // Of the result only a few values are returned, since copying it out would be timed too.
  const outputs = [graph.op('Gather', [product, graph.ints(0)])];
  const session = await LiveGraph.open(graph, { outputs, device: 'cpu' });
  const times: number[] = [];
  while (times.length < LEAST_RUNS || sum(times) < TIMED_MS) {
    const started = performance.now();
    await session.run({ left: matrix, right: matrix });
    times.push(performance.now() - started);
  }
  await session.dispose();
  const medianMs = times.sort((a, b) => a - b)[times.length >> 1]!;
  return (2 * SIZE ** 3) / (medianMs / 1000);
}

async function measure(): Promise<Speed> {
  const levelType = await exactLevelType();
  return {
    float32: await usualRate((graph, left, right) => graph.op('MatMul', [left, right])),
    int8: await usualRate((graph, left, right) => {
      const products = new Int8Products(graph, levelType);
      return products.times(left, products.quantize(right));
    }),
  };
}

let measured: Promise<Speed> | undefined;

/** Takes about a third of a second, once in a process. */
export function machineSpeed(): Promise<Speed> {
  return (measured ??= measure());
}
