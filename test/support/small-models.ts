// Little ONNX graphs with known answers, and GGUF files written to a new folder.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../common/random.js';
import { writeGguf } from '../../worker/formats/gguf-writer.js';
import { Graph } from '../../worker/training/graph/graph.js';
import { floats } from '../../worker/training/graph/tensor.js';
import { serializeGraph } from '../../worker/training/graph/write.js';
import { temporaryFolder } from './server.js';
import { type TinyGgufOptions, writeTinyGguf } from './tiny-gguf.js';

export async function tinyGguf(options: TinyGgufOptions = {}, name = 'tiny.gguf') {
  const paths = await writeTinyGguf(join(temporaryFolder(), name), options);
  return paths[0];
}

const [RANK, WIDTH, HIDDEN] = [4, 64, 128];

/** A LoRA adapter for the default `tinyGguf`. */
export async function randomAdapter(seed) {
  const random = new Random(seed);
  const tensor = (part, shape) => ({
    name: `blk.1.ffn_down.weight.${part}`,
    shape,
    data: Float32Array.from({ length: shape[0] * shape[1] }, () => random.normal()),
  });
  const metadata = {
    'general.type': 'adapter',
    'general.architecture': 'llama',
    'adapter.type': 'lora',
    'adapter.lora.alpha': { float32: RANK },
  };
  const path = join(temporaryFolder(), 'adapter.gguf');
  await writeGguf(path, metadata, [tensor('lora_a', [HIDDEN, RANK]), tensor('lora_b', [RANK, WIDTH])]);
  return path;
}

export function saveGraph(graph: Graph, name = 'graph.onnx') {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, serializeGraph(graph));
  return path;
}

/** y = x * [factor, 10 * factor], for x of shape [rows, 2]. */
export function scalingModel(factor = 2) {
  const graph = new Graph();
  const x = graph.input('x', 'float32', ['rows', 2]);
  const y = graph.op('Mul', [x, graph.constant(floats([factor, 10 * factor]))]);
  graph.output(y, 'y', { dtype: 'float32', shape: ['rows', 2] });
  return saveGraph(graph);
}

/** Multiplies matrices of the given size 400 times in one native call: for 2000, that takes minutes. */
export function slowModel() {
  const graph = new Graph();
  const size = graph.input('size', 'int64', [1]);
  const zeros = graph.op('ConstantOfShape', [graph.op('Concat', [size, size], { axis: 0 })]);
  let product = zeros;
  for (let step = 0; step < 400; step++) product = graph.op('MatMul', [product, zeros]);
  graph.output(graph.op('ReduceSum', [product], { keepdims: 0 }), 'sum', { dtype: 'float32', shape: [] });
  return saveGraph(graph);
}
