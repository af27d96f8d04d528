import { OnnxSession } from '../../engines/onnx/session.js';
import type { Graph, Value } from './graph.js';
import { fromFeeds, type TensorData, toFeeds } from './tensor.js';
import { serializeGraph } from './write.js';

export type NamedTensors = Record<Value, TensorData>;

/** Runs a graph a single time, on the CPU. Optimising it would take longer than that. */
export async function runOnce(graph: Graph, inputs: NamedTensors = {}): Promise<NamedTensors> {
  const options = { graphOptimizationLevel: 'disabled', enableCpuMemArena: false } as const;
  const session = await OnnxSession.open(serializeGraph(graph), { device: 'cpu', options });
  try {
    return fromFeeds(await session.run(await toFeeds(inputs)));
  } finally {
    await session.dispose();
  }
}
