import Replicate, { validateWebhook } from 'replicate';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { addPredictors, ALLOW_LOOPBACK, listen } from '../support/dialects.js';
import { startServer, temporaryFolder, until } from '../support/server.js';

const GADGET = 'tuneport/gadget';
const home = temporaryFolder();
let server;
let replicate;

async function start() {
  server = await startServer({ home, args: ALLOW_LOOPBACK });
  replicate = new Replicate({ baseUrl: `${server.url}/v1`, auth: 'unused' });
}

beforeAll(async () => {
  await start();
  await addPredictors(server, 'gadget', 'tone', 'hashed-embedding');
});
afterAll(() => server.stop());

test('run() blocks, by name or by version, and uploads a file', async () => {
  const { latest_version: version } = await replicate.models.get('tuneport', 'gadget');
  expect(version.openapi_schema.components.schemas).toMatchObject({
    Input: {
      required: ['text'],
      properties: { file: { format: 'uri', 'x-order': 1 }, token: { format: 'password' } },
    },
    Output: { 'x-cog-array-display': 'concatenate' },
  });
  expect(await replicate.run(GADGET, { input: { text: 'this' } })).toEqual(['this', ' and\nmore']);
  expect(
    await replicate.run(`${GADGET}:${version.id}`, { input: { text: 'this', file: new Blob(['that']) } }),
  ).toEqual(['this', ' and\nthat']);
});

test('a file output becomes a file object', async () => {
  const blob = await (await replicate.run('tuneport/tone', { input: { text: 'a' } })).blob();
  expect((await blob.text()).slice(0, 4)).toBe('RIFF');
});

test('a wait that expires says starting, so that the client polls', async () => {
  const options = { input: { text: 'slow', waitMs: 1500 }, wait: { mode: 'block', timeout: 1 } };
  expect(await replicate.run(GADGET, options)).toEqual(['slow', ' and\nmore']);
});

test('stream() gives each piece, line breaks included', async () => {
  const events = [];
  for await (const { event, data } of replicate.stream(GADGET, { input: { text: 'one' } }))
    events.push([event, data]);
  expect(events).toEqual([
    ['output', 'one'],
    ['output', ' and\nmore'],
    ['done', '{}'],
  ]);
});

test('a prediction can be canceled, and failures carry their cause', async () => {
  const { id } = await replicate.predictions.create({ model: GADGET, input: { text: 'x', waitMs: 600_000 } });
  expect((await replicate.predictions.cancel(id)).status).toBe('canceled');
  expect((await replicate.predictions.list()).results[0]).toMatchObject({ id, status: 'canceled' });
  await expect(replicate.run(GADGET, { input: { text: 'fail' } })).rejects.toThrow('It broke');
  await expect(replicate.run(GADGET, { input: {} })).rejects.toThrow(/422.*text is required/);
});

test('webhooks are filtered and signed', async () => {
  const hook = await listen();
  await replicate.predictions.create({
    model: GADGET,
    input: { text: 'x' },
    webhook: hook.url,
    webhook_events_filter: ['start', 'completed'],
  });
  await until(() => hook.received.some(({ body }) => body.includes('"succeeded"')));
  expect(hook.received.map(({ body }) => JSON.parse(body).status)).toEqual(['processing', 'succeeded']);
  const { key } = await replicate.webhooks.default.secret.get();
  const { headers, body } = hook.received[1];
  const isSigned = (text) =>
    validateWebhook(
      new Request(hook.url, {
        method: 'POST',
        headers: Object.entries(headers).filter(([name]) => name.startsWith('webhook')),
        body: text,
      }),
      key,
    );
  expect([await isSigned(body), await isSigned(`${body} `)]).toEqual([true, false]);
});

test('a training makes a version that runs', async () => {
  const { latest_version: base } = await replicate.models.get('tuneport', 'hashed-embedding');
  const data = `data:text/plain,${encodeURIComponent(Array.from({ length: 30 }, (_, n) => `the word${n} here`).join('\n'))}`;
  const { id } = await replicate.trainings.create('tuneport', 'hashed-embedding', base.id, {
    destination: 'me/tuned',
    input: { data },
  });
  const { status, output } = await until(async () => {
    const training = await replicate.trainings.get(id);
    return training.completed_at && training;
  });
  expect([status, output.version]).toEqual(['succeeded', expect.stringMatching(/^me\/tuned:[0-9a-f]{64}$/)]);
  expect(await replicate.run(output.version, { input: { text: 'the word1', dimensions: 8 } })).toHaveLength(
    8,
  );
});

test('across a crash, a result is kept, a run under way fails with the reason, and final webhooks arrive', async () => {
  let isUp = false;
  const hook = await listen((response) => (response.statusCode = isUp ? 200 : 503));
  const create = (waitMs) =>
    replicate.predictions.create({
      model: GADGET,
      input: { text: 'x', waitMs },
      webhook: hook.url,
      webhook_events_filter: ['completed'],
    });
  const done = await create(0);
  await until(() => hook.received.length > 0);
  const cut = await create(600_000);
  await server.stop('SIGKILL');
  isUp = true;
  await start();
  expect(await replicate.predictions.get(done.id)).toMatchObject({
    status: 'succeeded',
    output: ['x', ' and\nmore'],
  });
  expect(await replicate.predictions.get(cut.id)).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('server stopped'),
  });
  const delivered = () =>
    hook.received.filter(({ status }) => status === 200).map(({ body }) => JSON.parse(body));
  await until(() => delivered().length === 2);
  expect(Object.fromEntries(delivered().map(({ id, status }) => [id, status]))).toEqual({
    [done.id]: 'succeeded',
    [cut.id]: 'failed',
  });
});
