// What the soak sends. Each kind throws unless its answer is the right one.
import assert from 'node:assert/strict';
import { readEvents } from '../../../dist/common/sse.js';

const WORDS = 'where is my card why was the transfer declined top up by cash exchange rate refund'.split(' ');
const STREAM = { accept: 'text/event-stream' };

const sentence = (random) =>
  Array.from({ length: 2 + random.below(12) }, () => WORDS[random.below(WORDS.length)]).join(' ');
const counted = (pieces) => Array.from({ length: pieces }, (_, piece) => `${piece} `).join('');
const chatOf = (random, more) => ({
  model: 'chat',
  messages: [{ role: 'user', content: sentence(random) }],
  ...more,
});

async function post(server, path, body, status = 200) {
  const response = await server.request('POST', path, body);
  const json = await response.json();
  assert.equal(response.status, status, JSON.stringify(json));
  return json;
}

async function embed(server, model, random) {
  const { data } = await post(server, '/v1/embeddings', { model, input: sentence(random) });
  assert.ok(Math.abs(Math.hypot(...data[0].embedding) - 1) < 1e-3);
}

async function leaveEarly(server, path, body) {
  const leave = new AbortController();
  const response = await server.request('POST', path, body, { headers: STREAM, signal: leave.signal });
  assert.equal(response.status, 200);
  await response.body.getReader().read();
  leave.abort();
}

const kind = (name, inTenThousand, send) => ({ name, inTenThousand, send });

export const MIX = [
  kind('run', 3400, async (server, random) => {
    const pieces = 1 + random.below(5);
    assert.equal((await server.run('paced', { pieces })).output, counted(pieces));
  }),
  kind('stream', 1500, async (server, random) => {
    const input = { pieces: 1 + random.below(8) };
    const response = await server.request(
      'POST',
      '/api/runs',
      { model: 'paced', input },
      { headers: STREAM },
    );
    let text = '';
    for await (const event of readEvents(response)) text += event.chunk ?? '';
    assert.equal(text, counted(input.pieces));
  }),
  kind('Cog', 1000, async (server) => {
    assert.deepEqual((await post(server, '/m/paced/predictions', { input: { pieces: 2 } })).output, [
      '0 ',
      '1 ',
    ]);
  }),
  kind('embedding', 800, (server, random) => embed(server, 'minilm', random)),
  kind('embedding on the swapped model', 400, (server, random) => embed(server, 'swapped', random)),
  kind('chat', 600, async (server, random) => {
    const { usage } = await post(server, '/v1/chat/completions', chatOf(random, { max_tokens: 4 }));
    assert.ok(usage.completion_tokens <= 4 && usage.prompt_tokens > 0);
  }),
  kind('client that leaves a stream', 700, (server) =>
    leaveEarly(server, '/api/runs', { model: 'paced', input: { pieces: 1e6, pauseMs: 5 } }),
  ),
  kind('client that leaves a chat', 200, (server, random) =>
    leaveEarly(server, '/v1/chat/completions', chatOf(random, { stream: true, max_tokens: 64 })),
  ),
  kind('background run, canceled', 200, async (server) => {
    const body = { input: { pieces: 1e6, pauseMs: 5 } };
    const { id } = await post(server, '/v1/models/tuneport/paced/predictions', body, 201);
    assert.equal((await post(server, `/v1/predictions/${id}/cancel`)).status, 'canceled');
  }),
  kind('bad input', 600, async (server) => {
    const { error } = await post(server, '/api/runs', { model: 'paced', input: { pieces: 'many' } }, 422);
    assert.equal(error.fields[0].field, 'pieces');
  }),
  kind('list', 588, async (server, random) => {
    assert.ok(Array.isArray(await server.api('GET', random.below(2) ? '/api/models' : '/api/runs?limit=20')));
  }),
  kind('promotion', 8, (server, random) =>
    server.api('PUT', '/api/models/swapped/tags/latest', { version: random.below(2) ? 'old' : 'new' }),
  ),
  kind('unloading', 4, (server) => post(server, '/api/models/swapped:old/unload')),
];
