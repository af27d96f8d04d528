import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { OnnxSession } from '../../worker/engines/onnx/session.js';
import { TextEncoder } from '../../worker/engines/onnx/text-encoder.js';
import { readGraph } from '../../worker/training/graph/read.js';
import { floats } from '../../worker/training/graph/tensor.js';
import { writeGraph } from '../../worker/training/graph/write.js';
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
async function servesAsWritten({ spec, path }) {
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
  expect(Math.max(...served.map((value, index) => Math.abs(value - written[index])))).toBeLessThan(1e-4);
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
