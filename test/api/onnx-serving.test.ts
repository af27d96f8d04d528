import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { create, toBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema, TensorProto_DataType as DataType } from 'onnx-buf';
import { writeFileSync } from 'node:fs';
import { startServer, temporaryFolder, until } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';
import { TINY_ENCODER, writeTinyEncoder } from '../support/tiny-onnx.js';

let server;
beforeAll(async () => {
  server = await startServer({ args: ['--threads', '2'] });
  await server.importModel(await writeTinyEncoder(temporaryFolder(), { externalData: true }), 'mean');
  await server.importModel(scalingModel(), 'scale');
});
afterAll(() => server.stop());

const embed = async (options) =>
  (await server.openai.embeddings.create({ model: 'mean', ...options })).data.map(
    ({ embedding }) => embedding,
  );
const near = (vector) => vector.map((value) => expect.closeTo(value, 4));
const unit = (vector) => vector.map((value) => value / Math.hypot(...vector));

describe('embeddings', () => {
  test('are the same once a crowd has opened lanes', async () => {
    const input = Array.from({ length: 64 }, (_, index) => `${index} ${'word '.repeat(index % 24)}`);
    const before = await embed({ input });
    const lanesAreOpen = async () =>
      /batches now run at a time/.test(JSON.stringify(await server.api('GET', '/api/models/mean/logs')));
    await until(async () => (await embed({ input }), lanesAreOpen()));
    expect(await embed({ input })).toEqual(before.map(near));
  });

  test('are pooled as the folder says', async () => {
    const folder = await writeTinyEncoder(temporaryFolder(), { pooling: 'cls' });
    await server.importModel(folder, 'cls');
    const { Tokenizer } = await import('@huggingface/tokenizers');
    const ids = new Tokenizer((await import(join(folder, 'tokenizer.json'))).default, {}).encode(
      'pool me',
    ).ids;
    // Without its tokenizer, the same graph is served as raw tensors.
    writeFileSync(join(folder, 'tokenizer.json'), '{}');
    expect((await server.importModel(folder, 'raw')).task).toBe('tensors');
    const { output } = await server.run('raw', {
      input_ids: [ids],
      attention_mask: [ids.map(() => 1)],
      token_type_ids: [ids.map(() => 0)],
    });
    const { width } = TINY_ENCODER;
    const tokens = ids.map((_, index) =>
      output.last_hidden_state.data.slice(index * width, (index + 1) * width),
    );
    const sums = tokens[0].map((_, column) => tokens.reduce((sum, token) => sum + token[column], 0));
    expect(await embed({ input: 'pool me' })).toEqual([near(unit(sums))]);
    expect(await embed({ model: 'cls', input: 'pool me' })).toEqual([near(unit(tokens[0]))]);
  });

  test('in a batch are those of each text alone, in order, however many', async () => {
    const texts = Array.from({ length: 600 }, (_, index) => `${index} ${'ab '.repeat(index % 17)}`);
    const together = await embed({ input: texts });
    expect(together).toHaveLength(600);
    for (const index of [0, 16, 305, 599])
      expect(together[index]).toEqual(near((await embed({ input: texts[index] }))[0]));
  });

  test('are the same as floats and as base64', async () => {
    const [floats] = await embed({ input: 'hello', encoding_format: 'float' });
    const [text] = await embed({ input: 'hello', encoding_format: 'base64' });
    expect([...new Float32Array(Uint8Array.from(Buffer.from(text, 'base64')).buffer)]).toEqual(floats);
  });

  test('with `dimensions` are cut and of length 1 again', async () => {
    const [whole] = await embed({ input: 'hello' });
    expect(await embed({ input: 'hello', dimensions: 5 })).toEqual([near(unit(whole.slice(0, 5)))]);
  });

  test('of too long a text are refused, unless truncation is asked for', async () => {
    const input = 'a '.repeat(200);
    await expect(embed({ input })).rejects.toMatchObject({
      status: 400,
      code: 'context_length_exceeded',
      param: 'input',
      message: expect.stringMatching(/202.*128/),
    });
    const { data, response } = await server.openai.embeddings
      .create({ model: 'mean', input, truncate: true })
      .withResponse();
    expect([data.usage.prompt_tokens, response.headers.get('x-tuneport-truncated-tokens')]).toEqual([
      128,
      '74',
    ]);
  });

  test.each([
    [{ input: '' }, 'input.0'],
    [{ input: [] }, 'input'],
    [{ input: [[1, 2]] }, 'input.0'],
    [{ input: 'a', dimensions: 999 }, 'dimensions'],
    [{ input: 'a', model: 'scale' }, 'model'],
  ])('%j gets a 400 that names %s', (options, param) =>
    expect(embed(options)).rejects.toMatchObject({ status: 400, param }),
  );
});

describe('raw tensors', () => {
  test('go in nested or flat', async () => {
    const y = { dtype: 'float32', shape: [2, 2], data: [2, 40, 6, 80] };
    expect(
      (
        await server.run('scale', {
          x: [
            [1, 2],
            [3, 4],
          ],
        })
      ).output,
    ).toEqual({ y });
    expect((await server.run('scale', { x: { shape: [2, 2], data: [1, 2, 3, 4] } })).output).toEqual({ y });
  });

  test.each([
    [[[1, 2, 3]], 'the model takes [rows, 2]'],
    [[[1, 2], [3]], 'different lengths'],
    [[[1, 'two']], 'must be a number'],
    [{ shape: [2, 2], data: [1] }, 'needs 4'],
    [{ dtype: 'int8', data: [[1, 2]] }, 'dtype float32'],
    [undefined, 'is required'],
  ])('%j is refused', (x, message) =>
    expect(server.run('scale', { x })).rejects.toMatchObject({
      status: 422,
      fields: [{ field: 'x', message: expect.stringContaining(message) }],
    }),
  );

  test('of every element type come back unchanged', async () => {
    const samples = {
      FLOAT16: [1.5, -65504],
      FLOAT: ['NaN', '-Infinity'],
      DOUBLE: [0.1, 1e300],
      INT8: [-128, 127],
      UINT8: [0, 255],
      INT16: [-32768, 1],
      UINT16: [65535, 1],
      INT32: [-(2 ** 31), 1],
      UINT32: [2 ** 32 - 1, 1],
      INT64: ['-9223372036854775808', 1],
      UINT64: ['18446744073709551615', 1],
      BOOL: [true, false],
      STRING: ['é', ''],
    };
    const names = Object.keys(samples);
    const value = (prefix) => (name) => ({
      name: prefix + name,
      type: { value: { case: 'tensorType', value: { elemType: DataType[name] } } },
    });
    const node = names.map((name) => ({ opType: 'Identity', input: [name], output: [`same${name}`] }));
    const graph = { name: 'identity', node, input: names.map(value('')), output: names.map(value('same')) };
    const path = join(temporaryFolder(), 'identity.onnx');
    writeFileSync(
      path,
      toBinary(
        ModelProtoSchema,
        create(ModelProtoSchema, { irVersion: 9n, opsetImport: [{ version: 20n }], graph }),
      ),
    );
    await server.importModel(path, 'identity');
    const { output } = await server.run('identity', samples);
    expect(Object.fromEntries(names.map((name) => [name, output[`same${name}`].data]))).toEqual(samples);
    await expect(server.run('identity', { ...samples, INT8: [128] })).rejects.toThrow('from -128 to 127');
  });
});

test('a device that does not work falls back to the CPU, with the reason', async () => {
  const device = process.platform === 'darwin' ? 'cuda' : 'coreml';
  await server.api('PATCH', '/api/models/scale', { device });
  const { status } = await server.api('POST', '/api/models/scale/load');
  expect(status).toMatchObject({
    state: 'loaded',
    device: 'cpu',
    fallbackReason: expect.stringContaining(device),
  });
});
