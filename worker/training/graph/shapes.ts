import type { Graph, Value } from './graph.js';
import { type NamedTensors, runOnce } from './run.js';

/** The shape that each value had on a sample. Ranks, and which sizes are 1, hold for every input. */
export type Shapes = ReadonlyMap<Value, readonly number[]>;

/**
 * Learns shapes by running the graph, which works for every operator. Each size that varies must be above 1
 * in `sample`, or it would be taken for an axis that is broadcast.
 */
export async function probeShapes(graph: Graph, sample: NamedTensors): Promise<Shapes> {
  const probe = graph.clone();
  probe.outputs.clear();
  // Weights go in as inputs, which spares encoding and copying them.
  const weights = probe.liftWeights(
    [...graph.initializers]
      .filter(([, { dtype, shape }]) => dtype === 'float32' && shape.length > 1)
      .map(([name]) => name),
  );
  const computed = graph.nodes.flatMap(({ outputs }) => outputs).filter(Boolean);
  const probes = computed.map((value) => probe.output(probe.op('Shape', [value])));
  const results = await runOnce(probe, { ...weights, ...sample });
  const shapes = new Map<Value, readonly number[]>();
  for (const [name, { shape }] of [...graph.initializers, ...Object.entries(sample)]) shapes.set(name, shape);
  computed.forEach((value, index) => {
    shapes.set(value, Array.from<number | bigint, number>(results[probes[index]!]!.data, Number));
  });
  return shapes;
}
