import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { delimiter, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { addPredictors } from '../support/dialects.js';
import { specViolations } from '../support/openai-spec.js';
import { runPythonClient } from '../support/python-clients.js';
import { pythonWith, realAsset } from '../support/real-assets.js';
import { startServer, until } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';
import { WEATHER } from '../support/tool-models.js';

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

test("Python's openai, replicate and Triton clients work unmodified, behind a key", async () => {
  const keyed = await startServer({ args: ['--grpc-port', '0', '--api-key', 'sesame'] });
  await addPredictors(keyed, 'gadget', 'tone');
  for (const [name, path] of [
    ['smol', realAsset('smollm2')],
    ['minilm', realAsset('minilm')],
    ['scale', scalingModel()],
  ]) {
    await keyed.importModel(path, name, { link: true });
  }
  const grpc = /gRPC on (\S+)/.exec(keyed.output.stdout)[1];
  const answers = await runPythonClient('sdks.py', keyed.url, grpc, 'sesame').finally(() => keyed.stop());
  const triton = {
    ready: [true, true, true],
    metadata: true,
    index: true,
    y: [[2, 40]],
    vectors: [2, 384],
    texts: ['a and\nmore', 'é and\nmore'],
    unsigned: expect.stringContaining('API key'),
  };
  expect(answers).toEqual({
    openai: {
      streamed: expect.stringContaining('Japan'),
      parsed: 'Trip',
      called: 'Place',
      last_event: 'response.incomplete',
      dimensions: 384,
    },
    replicate: { canceled: 'canceled', ran: 'a and\nb', streamed: 'c and\nmore', file: 'RIFF' },
    http: triton,
    grpc: triton,
  });
});

test("tool calls, logprobs and responses follow OpenAI's description", async () => {
  await server.importModel(realAsset('smollm2'), 'smol', { link: true });
  const asked = { model: 'smol', temperature: 0, parallel_tool_calls: false };
  const chat = (options) =>
    server.openai.chat.completions.create({
      ...asked,
      messages: [{ role: 'user', content: 'Weather in Oslo?' }],
      ...options,
    });
  const forced = { tools: [{ type: 'function', function: WEATHER }], tool_choice: 'required' };
  const called = await chat(forced);
  expect(JSON.parse(called.choices[0].message.tool_calls[0].function.arguments)).toEqual({ city: 'Oslo' });
  for (const reply of [called, await chat({ logprobs: true, top_logprobs: 2, max_tokens: 3 })])
    expect(specViolations('CreateChatCompletionResponse', reply)).toEqual([]);
  for await (const chunk of await chat({ ...forced, stream: true }))
    expect(specViolations('CreateChatCompletionStreamResponse', chunk)).toEqual([]);
  for (const options of [
    { max_output_tokens: 16 },
    { tools: [{ type: 'function', ...WEATHER }], tool_choice: 'required' },
  ]) {
    for await (const event of await server.openai.responses.create({
      ...asked,
      input: 'Weather in Oslo?',
      stream: true,
      ...options,
    })) {
      const name = `Response${event.type.replace(/^response\.(output_(?=text))?/, '').replace(/(?:^|[._])(\w)/g, (_, letter) => letter.toUpperCase())}Event`;
      expect(specViolations(name, event), event.type).toEqual([]);
    }
  }
});

test("ONNX's own cases give the same answers through V2", async () => {
  const stride = process.env.TUNEPORT_ONNX_STRIDE ?? '29';
  const verdicts = await runPythonClient(
    'onnx_cases.py',
    server.url,
    server.token,
    '/usr/share/libonnx-testdata',
    stride,
  );
  console.log(
    Object.entries(verdicts)
      .map(([verdict, cases]) => `${cases.length} ${verdict}`)
      .join(', '),
  );
  expect(verdicts.different).toEqual([]);
  expect(verdicts.same.length).toBeGreaterThan(500 / Number(stride));
}, 3_600_000);

async function startCog(python, folder) {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const env = {
    ...process.env,
    PORT: port,
    COG_PREDICT_TYPE_STUB: 'predict.py:Predictor',
    PATH: dirname(python) + delimiter + process.env.PATH,
  };
  const child = spawn(python, ['-B', '-m', 'cog.server.http', '--host', '127.0.0.1'], {
    cwd: folder,
    env,
    stdio: 'ignore',
  });
  const url = `http://127.0.0.1:${port}`;
  await until(() =>
    fetch(`${url}/health-check`).then(
      async (response) => (await response.json()).status === 'READY',
      () => false,
    ),
  );
  return { url, stop: () => child.kill() };
}

const ASYNC = { prefer: 'respond-async' };
const REQUESTS = {
  greeter: [
    [
      'POST',
      '/predictions',
      { id: 'one', input: { name: 'Ada', language: 'french', times: 2, shout: true } },
    ],
    ['PUT', '/predictions/two', { input: { name: 'Zoë', language: 'english', times: 1, shout: false } }],
    ['PUT', '/predictions/three', { id: 'other', input: { name: 'Ada' } }],
    ['POST', '/predictions/absent/cancel', {}],
    ['POST', '/predictions', { id: 'four', input: { name: 'Ada' } }, { accept: 'text/event-stream' }],
    ['GET', '/health-check'],
    ['POST', '/predictions', { id: 'five', input: { name: 'Ada' } }, ASYNC],
  ],
  streamer: [['POST', '/predictions', { id: 'six', input: { prompt: 'one two three' } }]],
};

test.each(Object.keys(REQUESTS))('a real Cog server and ours agree on %s', async (name) => {
  const python = pythonWith(['cog==0.23.1']);
  const folder = fileURLToPath(new URL(`cog-models/${name}`, import.meta.url));
  await server.importModel(folder, name, { trust: true, python });
  const cog = await startCog(python, folder);
  const answersOf = async (base) => {
    const answers = [];
    for (const [method, path, body, headers] of REQUESTS[name]) {
      await until(async () => (await (await fetch(`${base}/health-check`)).json()).status === 'READY');
      const response = await fetch(base + path, {
        method,
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json', ...headers },
      });
      const { id, status, output, logs, detail, metrics } = await response.json();
      answers.push({
        code: response.status,
        id,
        status: response.ok ? status : undefined,
        output,
        logs,
        at: detail?.[0].loc,
        words: metrics?.words,
      });
    }
    return answers;
  };
  const theirs = await answersOf(cog.url).finally(cog.stop);
  expect(theirs[0].status).toBe('succeeded');
  expect(await answersOf(`${server.url}/m/${name}`)).toEqual(theirs);
});
