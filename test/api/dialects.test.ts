import { Client as McpClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { pack, unpack } from 'msgpackr';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROUTE_DOCS } from '../../electron/api/operations/route-docs.js';
import { addPredictors, namedEvents } from '../support/dialects.js';
import { startServer, until } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';

let server;
beforeAll(async () => {
  server = await startServer({ args: ['--log-level', 'info'] });
  await addPredictors(server, 'gadget', 'ranker', 'tone', 'echo-chat', 'hashed-embedding');
  await server.importModel(scalingModel(), 'scale');
});
afterAll(() => server.stop());

function send(path, body?, headers = {}, method = body === undefined ? 'GET' : 'POST') {
  const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
  return fetch(server.url + path, { method, headers, body: isRaw ? body : JSON.stringify(body) });
}
const json = async (...args) => (await send(...args)).json();
const statusAnd = async (pending, read = 'json') => [(await pending).status, await (await pending)[read]()];
const SSE = { accept: 'text/event-stream' };

describe("Cog's routes", () => {
  const predict = (body, headers?) => send('/m/gadget/predictions', body, headers);

  test('answer 200 even for a failure, and 422 for bad input', async () => {
    expect(await statusAnd(predict({ id: 'a', input: { text: 'hi' } }))).toMatchObject([
      200,
      { id: 'a', status: 'succeeded', output: ['hi', ' and\nmore'], logs: 'working\n' },
    ]);
    expect(await statusAnd(predict({ input: { text: 'fail' } }))).toMatchObject([
      200,
      { status: 'failed', error: expect.stringContaining('It broke') },
    ]);
    expect(await statusAnd(predict({ input: { text: 1 } }))).toMatchObject([
      422,
      { detail: [{ loc: ['body', 'input', 'text'] }] },
    ]);
  });

  test('run a PUT once, say when they are full, and cancel', async () => {
    const put = () =>
      send(
        '/m/gadget/predictions/slow',
        { input: { text: 'x', waitMs: 600_000 } },
        { prefer: 'respond-async' },
        'PUT',
      );
    const health = async () => (await json('/m/gadget/health-check')).status;
    expect(await statusAnd(put())).toEqual([202, { id: 'slow', status: 'starting' }]);
    expect(await statusAnd(put())).toMatchObject([202, { id: 'slow', status: 'processing' }]);
    expect([await health(), (await predict({ input: { text: 'x' } })).status]).toEqual(['BUSY', 409]);
    expect((await send('/m/gadget/predictions/slow/cancel', '')).status).toBe(200);
    expect((await send('/m/gadget/predictions/slow/cancel', '')).status).toBe(404);
    await until(async () => (await health()) === 'READY');
  });

  test('stream, unless the model does not', async () => {
    const events = await namedEvents(await predict({ input: { text: 'hi' } }, SSE));
    expect(events.map(([name]) => name)).toEqual(['start', 'log', 'output', 'output', 'completed']);
    expect(JSON.parse(events[3][1])).toEqual({ chunk: ' and\nmore', index: 1 });
    expect((await send('/m/tone/predictions', { input: { text: 'a' } }, SSE)).status).toBe(406);
  });

  test('refuse a webhook to a private address', async () => {
    const refusal = predict({ input: { text: 'x' }, webhook: server.url });
    expect(await statusAnd(refusal)).toMatchObject([
      422,
      { detail: [{ loc: ['body', 'webhook'], msg: expect.stringContaining('private') }] },
    ]);
  });
});

describe('MOSEC and raw bytes', () => {
  test('/inference takes JSON, msgpack with bytes, and streams', async () => {
    expect(await json('/m/gadget/inference', { text: 'a' })).toBe('a and\nmore');
    const packed = async (model, input) =>
      unpack(Buffer.from(await (await send(`/m/${model}/inference`, pack(input))).arrayBuffer()));
    expect(await packed('gadget', { text: 'a', file: Buffer.from('b') })).toBe('a and\nb');
    expect((await packed('tone', { text: 'a' })).toString('latin1', 0, 4)).toBe('RIFF');
    expect(await namedEvents(await send('/m/gadget/inference', { text: 'a' }, SSE))).toEqual([
      ['', 'a'],
      ['', ' and\nmore'],
    ]);
  });

  test('/inference refuses in plain text', async () => {
    expect(await statusAnd(send('/m/gadget/inference', 'nonsense'), 'text')).toEqual([
      400,
      expect.stringContaining('neither JSON nor msgpack'),
    ]);
    expect(await statusAnd(send('/m/gadget/inference', {}), 'text')).toEqual([
      422,
      expect.stringContaining('text is required'),
    ]);
  });

  test('/invocations takes the body as the main input, and the query as the others', async () => {
    expect(
      await (
        await send('/m/gadget/invocations?text=this', Buffer.from('that'), {
          'content-type': 'application/octet-stream',
        })
      ).text(),
    ).toBe('this and\nthat');
    expect((await send('/m/tone/invocations?speed=2', 'abc')).headers.get('content-type')).toMatch(
      /^audio\/wav/,
    );
    expect(await json('/m/tone/ping')).toEqual({ status: 'Healthy' });
  });
});

describe('KServe', () => {
  test('V1 predicts rows of a graph or of any model, and explains', async () => {
    expect(
      await json('/v1/models/scale:predict', {
        instances: [
          [1, 2],
          [3, 4],
        ],
      }),
    ).toEqual({
      predictions: [
        [2, 40],
        [6, 80],
      ],
    });
    const instances = ['a', { text: 'b', file: { b64: btoa('c') } }];
    expect(await json('/v1/models/gadget:predict', { instances })).toEqual({
      predictions: ['a and\nmore', 'b and\nc'],
    });
    expect(await json('/v1/models/gadget:explain', { instances: ['abc'] })).toEqual({
      explanations: [{ letters: 3 }],
    });
    expect(await statusAnd(send('/v1/models/tone:explain', { instances: ['a'] }))).toEqual([
      400,
      { error: 'tone does not define explain.' },
    ]);
    expect(await json('/v1/models/scale')).toMatchObject({ name: 'scale', ready: true });
  });

  const x = { name: 'x', shape: [1, 2], datatype: 'FP32' };

  test('V2 describes and runs a graph', async () => {
    expect(await json('/v2/models/scale')).toMatchObject({ inputs: [{ ...x, shape: [-1, 2] }] });
    expect(
      await json('/v2/models/scale/infer', { id: '7', inputs: [{ ...x, data: [[1, 2]] }] }),
    ).toMatchObject({ id: '7', outputs: [{ ...x, name: 'y', data: [2, 40] }] });
  });

  test.each([
    [{ inputs: [{ ...x, datatype: 'INT8', data: [1, 2] }] }, 'datatype FP32'],
    [{ inputs: [{ ...x, data: [1] }] }, 'needs 2'],
    [{ inputs: [{ ...x, parameters: { binary_data_size: 8 } }] }, 'binary_data_size that the body holds'],
    [{ inputs: [{ ...x, data: [1, 2] }], outputs: [{ name: 'z' }] }, 'no output "z"'],
    [{ inputs: [{ ...x, data: [1, 2] }], parameters: { priority: 1 } }, 'parameters.priority'],
  ])('V2 refuses %j', async (body, cause) => {
    expect(await statusAnd(send('/v2/models/scale/infer', body))).toEqual([
      400,
      { error: expect.stringContaining(cause) },
    ]);
  });
});

test('a predictor with the right meanings answers the fixed APIs', async () => {
  const { openai } = server;
  const reply = await openai.chat.completions.create({
    model: 'echo-chat',
    messages: [{ role: 'user', content: 'hi' }],
  });
  expect(reply.choices[0].message.content).toBe('I heard: hi');
  expect((await openai.responses.create({ model: 'echo-chat', input: 'ho' })).output_text).toBe(
    'I heard: ho',
  );
  expect(
    (await openai.embeddings.create({ model: 'hashed-embedding', input: 'a b', dimensions: 4 })).data[0]
      .embedding,
  ).toHaveLength(4);
  const speak = async (options) =>
    Buffer.from(
      await (
        await openai.audio.speech.create({ model: 'tone', input: 'ab', voice: 'alloy', ...options })
      ).arrayBuffer(),
    );
  expect((await speak({})).equals(await speak({ voice: 'soft' }))).toBe(true);
  expect((await speak({ speed: 2 })).length).toBeLessThan((await speak({})).length);
  await expect(speak({ response_format: 'mp3' })).rejects.toMatchObject({
    status: 400,
    param: 'response_format',
  });
  await expect(speak({ voice: 'nobody' })).rejects.toMatchObject({ status: 400, param: 'voice' });
});

test('/v1/rerank orders documents, best first', async () => {
  const body = {
    model: 'ranker',
    query: 'a',
    documents: ['a', 'b', { text: 'aaa' }],
    top_n: 2,
    return_documents: true,
  };
  expect((await json('/v1/rerank', body)).results).toEqual([
    { index: 2, relevance_score: 3, document: { text: 'aaa' } },
    { index: 0, relevance_score: 1, document: { text: 'a' } },
  ]);
});

test("MCP's own client lists the models as tools, and calls them", async () => {
  const client = new McpClient({ name: 'test', version: '1' });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${server.url}/mcp`)));
  const { tools } = await client.listTools();
  expect(tools.find(({ name }) => name === 'tone').inputSchema).toMatchObject({
    required: ['text'],
    properties: { voice: { enum: ['soft', 'buzzy'] } },
  });
  expect((await client.callTool({ name: 'gadget', arguments: { text: 'a' } })).content).toEqual([
    { type: 'text', text: 'a and\nmore' },
  ]);
  expect((await client.callTool({ name: 'tone', arguments: { text: 'a' } })).content[1]).toMatchObject({
    type: 'audio',
    data: expect.stringMatching(/^UklGR/),
  });
  expect(await client.callTool({ name: 'tone', arguments: {} })).toMatchObject({
    isError: true,
    content: [{ text: expect.stringContaining('text is required') }],
  });
  await client.close();
});

describe('operations', () => {
  const figure = async (line) =>
    Number(
      (await (await send('/metrics')).text())
        .split('\n')
        .find((each) => each.startsWith(`${line} `))
        ?.split(' ')
        .at(-1) ?? 0,
    );

  test.each([
    ['tuneport_http_requests_total{method="POST",route="/m/:model/inference",status="200"}', 2],
    ['tuneport_runs_total{model="echo-chat",status="succeeded"}', 1],
    ['tuneport_tokens_total{model="echo-chat",kind="output"}', 3],
    ['tuneport_batch_size_count{model="hashed-embedding"}', 1],
  ])('%s counts', async (line, added) => {
    const before = await figure(line);
    await json('/m/echo-chat/inference', { messages: [{ role: 'user', content: 'a b c' }] });
    await json('/m/hashed-embedding/inference', { text: 'a' });
    expect((await figure(line)) - before).toBe(added);
  });

  test('a crash is counted', async () => {
    await server.run('scale', { x: [[1, 1]] });
    process.kill((await server.statusOf('scale')).pid, 'SIGKILL');
    expect(await until(() => figure('tuneport_worker_restarts_total{model="scale"}'))).toBe(1);
  });

  test("a request's id is in its answer and in its line of the log", async () => {
    expect(
      (await send('/v1/models/absent', undefined, { 'x-request-id': 'trace-1' })).headers.get('x-request-id'),
    ).toBe('trace-1');
    const line = await until(() => server.output.stderr.split('\n').find((each) => each.includes('trace-1')));
    expect(JSON.parse(line)).toMatchObject({
      reqId: 'trace-1',
      method: 'GET',
      route: '/v1/models/:name',
      status: 404,
    });
  });

  test('the description has every route and no other, and its page fetches nothing', async () => {
    const { paths } = await json('/openapi.json');
    const routes = Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}`),
    );
    expect(routes.sort()).toEqual(Object.keys(ROUTE_DOCS).sort());
    expect(
      paths['/v1/chat/completions'].post.requestBody.content['application/json'].schema.required,
    ).toEqual(['model', 'messages']);
    const page = await (await send('/docs')).text();
    expect([page.includes('/v2/models/{name}/infer'), /<script|<link|src=/.test(page)]).toEqual([
      true,
      false,
    ]);
  });
});
