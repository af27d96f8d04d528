import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { Random } from '../../common/random.js';
import { rewriteEncoder } from '../../worker/engines/onnx/rewrite/index.js';
import { keepProductsNarrow } from '../../worker/engines/onnx/rewrite/narrow-products.js';
import { OnnxSession } from '../../worker/engines/onnx/session.js';
import { TextEncoder } from '../../worker/engines/onnx/text-encoder.js';
import { roundToInt8 } from '../../worker/quantize/weights.js';
import { Graph } from '../../worker/training/graph/graph.js';
import { readGraph } from '../../worker/training/graph/read.js';
import { runOnce } from '../../worker/training/graph/run.js';
import { floats, randomNormal } from '../../worker/training/graph/tensor.js';
import { writeGraph } from '../../worker/training/graph/write.js';
import { exactLevelType } from '../../worker/training/int8/products.js';
import { temporaryFolder } from '../support/server.js';
import { TINY_ENCODER, writeTinyEncoder } from '../support/tiny-onnx.js';
import { describeModel } from '../support/vision-models.js';

const OUTPUT = 'last_hidden_state';
const TEXTS = ['hi', 'a rather longer sentence than the rest', 'of middling size'];
const { width } = TINY_ENCODER;

afterEach(() => vi.restoreAllMocks());

async function encoderWith(change, options) {
  const spec = await describeModel(await writeTinyEncoder(temporaryFolder(), options));
  const path = join(spec.folder, spec.description.entry);
  await change?.(path);
  return { spec, path };
}

const editGraph = (edit) => async (path) => {
  const graph = await readGraph(path);
  edit(graph);
  await writeGraph(graph, path);
};

/** Checks each real token of a padded batch against the file as it is, and returns whether padding was skipped. */
async function servesAsWritten({ spec, path }, tolerance = 1e-4) {
  const encoder = await TextEncoder.load(spec);
  const rows = TEXTS.map((text) => encoder.encode(text));
  const tokensFrom = async (session) => {
    const { data, dims } = (await session.run(encoder.feeds(rows)))[OUTPUT];
    await session.dispose();
    return rows.flatMap((row, index) => [
      ...data.subarray(index * dims[1] * width).subarray(0, row.length * width),
    ]);
  };
  const { session, skipsPadding } = await encoder.openSession(OUTPUT);
  const [served, written] = [await tokensFrom(session), await tokensFrom(await OnnxSession.open(path))];
  expect(Math.max(...served.map((value, index) => Math.abs(value - written[index])))).toBeLessThan(tolerance);
  return skipsPadding;
}

test.each([{}, { decomposed: true }, { externalData: true }])(
  'padding is skipped, with the same answers: %o',
  async (options) => {
    expect(await servesAsWritten(await encoderWith(undefined, options))).toBe(true);
  },
);

test('the file may be a link, as in the Hugging Face cache', async () => {
  const encoder = await encoderWith((path) => {
    const blobs = join(temporaryFolder(), 'blobs');
    mkdirSync(blobs);
    renameSync(path, join(blobs, 'abc'));
    symlinkSync(join(blobs, 'abc'), path);
  });
  expect(await servesAsWritten(encoder)).toBe(true);
});

test('a table that is stored as int8 gives the same rows', async () => {
  const narrow = editGraph((graph) => {
    const { inputs } = graph.nodes.find(({ op, inputs }) => op === 'Gather' && inputs[1] === 'input_ids');
    const { data, shape } = graph.initializers.get(inputs[0]);
    const table = graph.constant({ dtype: 'int8', shape, data: Int8Array.from(data, (value) => value * 25) });
    const scales = floats(
      Array.from({ length: shape[0] }, (_, row) => 0.02 + row / 5000),
      [shape[0], 1],
    );
    const rest = graph.nodes.splice(0);
    inputs[0] = graph.op('Mul', [graph.cast(table, 'float32'), graph.constant(scales)]);
    graph.nodes.push(...rest);
    graph.prune();
  });
  expect(await servesAsWritten(await encoderWith(narrow))).toBe(true);
});

const countIn = async ({ path }, operator) =>
  Buffer.from(await rewriteEncoder(path, OUTPUT))
    .toString('latin1')
    .split(`"${String.fromCharCode(operator.length)}${operator}`).length - 1;

/** Puts what `build` makes of a node's input in that input's place, for each node of this operator. */
const changeInput = (operator, position, build) =>
  editGraph((graph) =>
    graph.rewrite((node) => {
      if (node.op === operator) node.inputs[position] = build(graph, node.inputs[position]);
      return false;
    }),
  );

test('attention becomes one operator, which keeps a bias by position and head', async () => {
  const biasByDistance = editGraph((graph) =>
    graph.rewrite((node) => {
      if (node.op !== 'Softmax') return false;
      const sum = graph.nodes.pop();
      const length = graph.op('Gather', [graph.op('Shape', ['input_ids']), graph.ints(1)]);
      const places = graph.cast(graph.op('Range', [graph.ints(0), length, graph.ints(1)]), 'float32');
      const distances = graph.op('Abs', [
        graph.op('Sub', [graph.op('Unsqueeze', [places, graph.ints([1])]), places]),
      ]);
      const slopes = graph.constant(floats([-1, -0.5, -0.25, 0], [4, 1, 1]));
      sum.inputs[1] = graph.op('Add', [sum.inputs[1], graph.op('Mul', [distances, slopes])]);
      graph.add(sum);
      return false;
    }),
  );
  for (const encoder of [await encoderWith(), await encoderWith(biasByDistance)]) {
    expect(await countIn(encoder, 'MultiHeadAttention')).toBe(TINY_ENCODER.layers);
    expect(await servesAsWritten(encoder)).toBe(true);
  }
});

test.each([
  [3, TINY_ENCODER.layers],
  [2, 0],
])('an old softmax, flattened at axis %i, is fused in %i layers', async (axis, layers) => {
  const encoder = await encoderWith(
    editGraph((graph) =>
      graph.substitute(({ op, inputs: [x] }) =>
        op === 'Softmax'
          ? graph.op('Reshape', [
              graph.op('Softmax', [graph.op('Flatten', [x], { axis })]),
              graph.op('Shape', [x]),
            ])
          : undefined,
      ),
    ),
  );
  expect(await countIn(encoder, 'MultiHeadAttention')).toBe(layers);
  // A softmax over all of a head's scores sees the padding.
  if (layers > 0) expect(await servesAsWritten(encoder)).toBe(true);
});

test.each([
  ['whose heads are changed after they are split', 'Transpose', (graph, x) => graph.op('Tanh', [x])],
  ['that is scaled after its mask', 'Softmax', (graph, x) => graph.op('Mul', [x, 3])],
])('attention %s stays as it is', async (_name, operator, build) => {
  const encoder = await encoderWith(changeInput(operator, 0, build));
  expect(await countIn(encoder, 'MultiHeadAttention')).toBe(0);
  expect(await servesAsWritten(encoder)).toBe(true);
});

function storedNarrow(graph, matrix, axis = -1) {
  const { values, scales } = roundToInt8(matrix, axis);
  const shape = axis === 0 ? [scales.length, 1] : [1, scales.length];
  return graph.op('Mul', [
    graph.cast(graph.constant(values), 'float32'),
    graph.constant(floats(scales, shape)),
  ]);
}

const bytesAreExact = process.arch === 'x64' && (await exactLevelType()) === 'int8';

test.each([
  ['column', -1, bytesAreExact ? 8 * TINY_ENCODER.layers : 0],
  ['row', 0, 0],
])(
  'matrices stored as int8 with a scale for each %s give the same answers',
  async (_name, axis, products) => {
    const encoder = await encoderWith(
      changeInput('MatMul', 1, (graph, name) =>
        graph.initializers.has(name) ? storedNarrow(graph, graph.initializers.get(name), axis) : name,
      ),
    );
    expect(await countIn(encoder, 'MatMulIntegerToFloat')).toBe(products);
    expect(await servesAsWritten(encoder, 5e-4)).toBe(true);
  },
);

test.runIf(bytesAreExact)('a product of bytes keeps 15 bits of each row, whatever its size', async () => {
  const [graph, random] = [new Graph(), new Random(1)];
  const x = graph.input('x', 'float32');
  graph.output(graph.op('MatMul', [x, storedNarrow(graph, randomNormal([64, 8], 1, random))]), 'y');
  const sizes = [0, 1e-12, 1, 1e12];
  const rows = floats(
    sizes.flatMap((size) => Array.from({ length: 64 }, () => size * random.normal())),
    [4, 64],
  );
  const exact = (await runOnce(graph, { x: rows })).y.data;
  keepProductsNarrow(graph);
  expect(graph.nodes.map(({ op }) => op)).not.toContain('MatMul');
  const narrow = (await runOnce(graph, { x: rows })).y.data;
  for (const [index, value] of narrow.entries())
    expect(Math.abs(value - exact[index])).toBeLessThanOrEqual(1e-3 * sizes[Math.floor(index / 8)]);
});

test('a model that counts on zeros at its padding runs as it was written', async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  const sumOverPadding = editGraph((graph) => {
    const last = graph.nodes.at(-1);
    const mask = graph.op('Unsqueeze', [graph.cast('attention_mask', 'float32'), graph.ints([2])]);
    const weights = floats(
      new Float32Array(width * width).map((_, index) => Math.sin(index)),
      [width, width],
    );
    const mixed = graph.op('MatMul', [graph.op('Mul', [last.inputs[0], mask]), graph.constant(weights)]);
    last.inputs[0] = graph.op('Add', [mixed, graph.op('ReduceSum', [mixed, graph.ints([1])])]);
    graph.nodes = [...graph.nodes.filter((node) => node !== last), last];
  });
  expect(await servesAsWritten(await encoderWith(sumOverPadding))).toBe(false);
  expect(log).toHaveBeenCalledWith(expect.stringContaining('padding changes its answers'));
});
