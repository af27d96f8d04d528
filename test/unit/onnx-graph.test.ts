import { mkdtempSync, rmSync, statSync, truncateSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import { differentiate } from '../../worker/training/autodiff/differentiate.js';
import { foldConstants } from '../../worker/training/graph/fold.js';
import { fuseGelu } from '../../worker/training/graph/fuse.js';
import { Graph, OPSET, type Value } from '../../worker/training/graph/graph.js';
import { readGraph } from '../../worker/training/graph/read.js';
import { runOnce } from '../../worker/training/graph/run.js';
import { floats, randomNormal } from '../../worker/training/graph/tensor.js';
import { writeGraph } from '../../worker/training/graph/write.js';

const folder = mkdtempSync(join(tmpdir(), 'tuneport-graph-'));
const path = join(folder, 'model.onnx');
const x = randomNormal([2, 3, 4], 1, new Random(1));
afterAll(() => rmSync(folder, { recursive: true }));

function graphOf(build: (graph: Graph, input: Value) => Value, opset?: number): Graph {
  const graph = new Graph(opset);
  graph.output(build(graph, graph.input('x', 'float32')), 'y', { dtype: 'float32' });
  return graph;
}

async function resultOf(graph: Graph): Promise<{ shape: readonly number[]; data: number[] }> {
  const { shape, data } = (await runOnce(graph, { x })).y!;
  return { shape, data: [...(data as Float32Array)] };
}

async function expectResult(
  graph: Graph,
  { shape, data }: Awaited<ReturnType<typeof resultOf>>,
): Promise<void> {
  expect(await resultOf(graph)).toEqual({ shape, data: data.map((value) => expect.closeTo(value, 5)) });
}

describe('files', () => {
  const weight = randomNormal([4, 999], 1, new Random(2));
  const product = (tensor: Parameters<Graph['constant']>[0]): Graph =>
    graphOf((graph, input) => graph.op('MatMul', [input, graph.constant(tensor)]));

  it('keep deferred weights beside the model, and read them back', async () => {
    await writeGraph(product({ dtype: 'float32', shape: weight.shape, load: () => weight.data }), path);
    expect(statSync(path).size).toBeLessThan(1000);
    await expectResult(await readGraph(path), await resultOf(product(weight)));
  });

  it('are refused when their weights are cut short', async () => {
    await writeGraph(product(weight), path, { externalData: true });
    truncateSync(`${path}_data`, 402);
    await expect(readGraph(path)).rejects.toThrow('has 100 of its 3996 elements');
  });

  it('give the same result once an old opset is upgraded', async () => {
    const old = graphOf((graph, input) => {
      const sliced = graph.op('Slice', [input], { starts: [1], ends: [2 ** 63], axes: [1] });
      const clipped = graph.op('Clip', [graph.op('Pad', [sliced], { pads: [0, 0, 1, 0, 0, 1], value: 2 })], {
        max: 1,
      });
      const [left, right] = graph.opWithOutputs('Split', [graph.op('Softmax', [clipped])], 2, { axis: 2 });
      const mean = graph.op('ReduceMean', [graph.op('Dropout', [left!], { ratio: 0.5 })], { axes: [1] });
      const sum = graph.op('ReduceSum', [graph.op('Unsqueeze', [right!], { axes: [0] })], { axes: [3] });
      return graph.op('Mul', [mean, graph.op('Squeeze', [sum], { axes: [0] })]);
    }, 9);
    await writeGraph(old, path);
    const upgraded = await readGraph(path);
    expect(upgraded.opset).toBe(OPSET);
    await expectResult(upgraded, await resultOf(old));
  });

  it('yield plain float32 weights from int8 ones in Constant nodes', async () => {
    const stored = graphOf((graph, input) => {
      const bytes = graph.op('Constant', [], {
        value: { dtype: 'int8', shape: [4], data: Int8Array.of(-2, 0, 1, 127) },
      });
      return graph.op('Add', [input, graph.op('Mul', [graph.cast(bytes, 'float32'), 0.5])]);
    });
    await writeGraph(stored, path);
    const graph = await readGraph(path);
    await foldConstants(graph);
    expect([...graph.initializers.values()]).toEqual([floats([-1, 0, 0.5, 63.5])]);
    await expectResult(graph, await resultOf(stored));
  });
});

describe('GELU', () => {
  const spelled = (half: number, order: number): Graph =>
    graphOf((graph, input) => {
      const erf = graph.op('Add', [graph.op('Erf', [graph.op('Div', [input, Math.SQRT2])]), 1]);
      const factors = [input, erf, half];
      return graph.op('Mul', [factors[order]!, graph.op('Mul', factors.toSpliced(order, 1))]);
    });

  it.each([0, 1, 2])('is fused in order %i of its factors', async (order) => {
    const graph = spelled(0.5, order);
    fuseGelu(graph);
    expect(graph.nodes.map(({ op }) => op)).toEqual(['Gelu', 'Identity']);
    await expectResult(graph, await resultOf(spelled(0.5, order)));
  });

  it('is not seen in a lookalike', () => {
    const graph = spelled(0.6, 0);
    fuseGelu(graph);
    expect(graph.nodes.map(({ op }) => op)).not.toContain('Gelu');
  });
});

describe('differentiate', () => {
  const derive = (build: (graph: Graph, input: Value) => Value) => () =>
    differentiate(graphOf(build), { loss: 'y', parameters: ['x'] });

  it('names every operator on the way that has no rule, and no other', () => {
    const build = (graph: Graph, input: Value): Value =>
      graph.op('Add', [graph.op('Tan', [graph.op('Asinh', [input])]), graph.op('Cosh', [1])]);
    expect(derive(build)).toThrow('no gradient rule for Asinh, Tan.');
  });

  it('refuses an input that a rule does not cover', () => {
    expect(derive((graph, input) => graph.op('Pow', [2, input]))).toThrow('Pow with respect to its input 2');
  });
});
