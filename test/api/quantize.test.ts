import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Random } from '../../common/random.js';
import { Graph } from '../../worker/training/graph/graph.js';
import { randomNormal } from '../../worker/training/graph/tensor.js';
import { cli, startServer, temporaryFolder } from '../support/server.js';
import { saveGraph, scalingModel, tinyGguf } from '../support/small-models.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';

const resource = (path) => fileURLToPath(new URL(`../../resources/${path}`, import.meta.url));
const TEXTS = ['hi', 'a rather longer sentence than the rest', 'of middling size'];
let server, original, result;

beforeAll(async () => {
  server = await startServer();
  const folder = await writeTinyEncoder(temporaryFolder(), { externalData: true, decomposed: true });
  original = await server.importModel(folder, 'tiny');
  result = await quantize({ model: 'tiny' });
});
afterAll(() => server.stop());

const quantize = (request) => server.api('POST', '/api/quantizations', request);
const embed = async (model, input) =>
  (await server.openai.embeddings.create({ model, input })).data.map(({ embedding }) => embedding);
const dot = (a, b) => a.reduce((sum, value, index) => sum + value * b[index], 0);

function saveTable(text) {
  const path = join(temporaryFolder(), 'rows.csv');
  writeFileSync(path, text);
  return path;
}

test('the new version names its original, and the report says what changed', async () => {
  expect(result.model).toMatchObject({
    name: 'tiny-int8',
    task: 'text-embedding',
    facts: { quantization: 'int8', quantizedFrom: { name: 'tiny', version: original.version } },
  });
  expect(result.changed).toMatchObject([
    { operator: 'MatMul', count: 12 },
    { operator: 'Gather', count: 2 },
  ]);
  expect(result.kept).toMatchObject([
    { operator: 'MatMul', count: 4 },
    { operator: 'Gather', count: 1 },
  ]);
  expect(result.fileBytes.after).toBeLessThan(result.fileBytes.before / 2);
  expect(result.weightBytes.after).toBeLessThan(result.weightBytes.before / 3);
  expect(result.warnings).toEqual([]);
  expect((await server.api('GET', '/api/models/tiny')).version).toBe(original.version);
  expect(readdirSync(join(server.home, 'tuneport-tmp')).filter((name) => name.startsWith('job'))).toEqual([]);
});

test('an answer does not depend on the requests beside it', async () => {
  const [beside] = await embed('tiny-int8', TEXTS);
  const [alone] = await embed('tiny-int8', TEXTS[0]);
  expect(beside).toEqual(alone.map((value) => expect.closeTo(value, 5)));
});

test("the agreement on the user's data is what clients of the port get", async () => {
  const data = saveTable(`id,question\n${TEXTS.map((text, index) => `${index},${text}`).join('\n')}\n`);
  await expect(quantize({ model: 'tiny', data })).rejects.toThrow(/--column text=NAME/);
  const args = ['quantize', 'tiny', '--name', 'small', '--data', data, '--column', 'text=question', '--json'];
  const { agreement } = (await cli(server.home, args)).json;
  const [before, after] = [await embed('tiny', TEXTS), await embed('tiny-int8', TEXTS)];
  const lowest = Math.min(...before.map((vector, index) => dot(vector, after[index])));
  expect(agreement).toMatchObject({
    source: 'rows of rows.csv',
    rows: 3,
    cosine: { lowest: expect.closeTo(lowest, 5) },
  });
  expect(lowest).toBeGreaterThan(0.999);
  expect(lowest).toBeLessThan(0.9999999);
});

test('a picture classifier keeps its labels, and progress is streamed', async () => {
  await server.importModel(resource('starters/fashion-mnist'), 'clothes');
  const body = { model: 'clothes', data: resource('samples/pictures') };
  const response = await server.request('POST', '/api/quantizations', body, {
    headers: { accept: 'text/event-stream' },
  });
  const events = (await response.text()).match(/(?<=^data: ).*/gm).map((line) => JSON.parse(line));
  expect(events.map(({ stage }) => stage)).toEqual(
    expect.arrayContaining(['Quantising', 'Asking the int8 version']),
  );
  const { changed, agreement } = events.at(-1).result;
  expect(changed.map(({ operator }) => operator).sort()).toEqual(['Conv', 'Gemm']);
  expect(agreement).toMatchObject({ rows: 7, sameAnswer: 1 });
});

test('a version that has lost too much comes with a warning', async () => {
  const graph = new Graph();
  const weights = randomNormal([64, 64], 1, new Random(1));
  // One huge weight in each column, on an input that is always zero, leaves the rest no precision.
  weights.data.fill(1e3, 0, 64);
  const x = graph.op('Pad', [graph.input('x', 'float32', [1, 63]), graph.ints([0, 1, 0, 0])]);
  graph.output(graph.op('MatMul', [x, graph.constant(weights)]), 'y', { dtype: 'float32', shape: [1, 64] });
  await server.importModel(saveGraph(graph), 'uneven');
  const { agreement, warnings } = await quantize({ model: 'uneven' });
  expect(agreement.source).toBe('random tensors');
  expect(agreement.cosine.mean).toBeLessThan(0.9);
  expect(warnings).toEqual([expect.stringContaining('differ noticeably')]);
});

test('what cannot be done is refused by name, and stores nothing', async () => {
  await server.importModel(await tinyGguf(), 'chat');
  await server.importModel(scalingModel(), 'scale');
  const before = await server.api('GET', '/api/models');
  const refusals = [
    [{ model: 'chat' }, /chat cannot be quantised: it is a GGUF/],
    [{ model: 'scale' }, /scale has nothing to quantise/],
    [{ model: 'tiny-int8' }, /already the int8 version of tiny/],
    [{ model: 'tiny', name: 'No Good' }, /name/],
  ];
  for (const [request, message] of refusals) await expect(quantize(request)).rejects.toThrow(message);
  expect((await server.api('GET', '/api/models')).map(({ name }) => name)).toEqual(
    before.map(({ name }) => name),
  );
});

test('training it points to its original', async () => {
  const rows = Array.from({ length: 30 }, (_, row) => `message ${row},${row % 2 ? 'odd' : 'even'}`);
  const data = saveTable(`text,label\n${rows.join('\n')}\n`);
  const { code, stderr } = await cli(server.home, ['train', 'tiny-int8', '--data', data]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('int8 version of tiny, so train tiny')]);
});
