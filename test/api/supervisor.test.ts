import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from 'vitest';
import { isAlive, startServer, temporaryFolder, until } from '../support/server.js';
import { scalingModel, slowModel, tinyGguf } from '../support/small-models.js';

const X = { x: [[1, 1]] };
const FOREVER = { size: [2000] };
let server;
afterEach(() => server.stop('SIGKILL'));

async function serve(models, args = [], env = {}) {
  server = await startServer({ args, env });
  await Promise.all(Object.entries(models).map(async ([name, path]) => server.importModel(await path, name)));
}

const stateOf = async (name) => (await server.statusOf(name)).state;
const runsThatAre = async (status) =>
  (await server.api('GET', '/api/runs')).filter((run) => run.status === status);

/** Starts a run that will not end by itself. `outcome` is its error, or its final state. */
async function occupy(model, input = FOREVER) {
  const outcome = server.run(model, input).catch((error) => error);
  const { id } = await until(async () =>
    (await runsThatAre('processing')).find((run) => run.model === model),
  );
  return { id, outcome, pid: (await server.statusOf(model)).pid };
}

/** An environment in which every process that hosts a model runs `code` when it is told to load. */
function onWorkerSetup(code) {
  const path = join(temporaryFolder(), 'preload.cjs');
  writeFileSync(
    path,
    `if (process.send) {
    const emit = process.emit;
    process.emit = function (name, messages) {
      if (name === 'message' && messages.some(({ type }) => type === 'setup')) { ${code} }
      return emit.apply(this, arguments);
    };
  }`,
  );
  return { NODE_OPTIONS: `--require ${JSON.stringify(path)}` };
}

test('a worker starts on demand, and unloads when idle', async () => {
  await serve({ a: scalingModel() }, ['--idle-timeout', '1']);
  expect(await stateOf('a')).toBe('on-disk');
  const { pid } = (await server.api('POST', '/api/models/a/load')).status;
  await until(async () => (await stateOf('a')) === 'on-disk');
  expect(isAlive(pid)).toBe(false);
  expect((await server.run('a', X)).status).toBe('succeeded');
});

test('the least recently used model makes way under the budget', async () => {
  await serve({ a: scalingModel(1), b: scalingModel(2), c: scalingModel(3) }, ['--memory-budget', '500MB']);
  for (const name of ['a', 'b', 'a', 'c']) await server.run(name, X);
  expect(await Promise.all(['a', 'b', 'c'].map(stateOf))).toEqual(['loaded', 'on-disk', 'loaded']);
});

test('models that do not fit together take turns, and no run is lost', async () => {
  await serve({ 1: scalingModel(1), 2: scalingModel(2) }, ['--memory-budget', '300MB']);
  const factors = [1, 2, 1, 2, 2, 1];
  const runs = await Promise.all(factors.map((factor) => server.run(String(factor), X)));
  expect(runs.map(({ output }) => output.y.data[0])).toEqual(factors);
});

test('a model that cannot fit is refused with the figures', async () => {
  await serve({ a: scalingModel() }, ['--memory-budget', '50MB']);
  await expect(server.run('a', X)).rejects.toMatchObject({
    status: 507,
    message: expect.stringMatching(/needs about 200 MB.* budget is 50.0 MB/),
  });
});

test('busy workers share the cores, and one that is alone gets them back', async () => {
  await serve({ slow: slowModel(), quick: scalingModel() }, ['--threads', '2']);
  await occupy('slow');
  expect((await server.statusOf('slow')).threads).toBe(2);
  await server.run('quick', X);
  expect((await server.statusOf('quick')).threads).toBe(1);
  await until(async () => (await server.statusOf('slow')).threads === 2);
});

test('during a long inference the port answers, and a full queue gets 429', async () => {
  await serve({ slow: slowModel() }, ['--max-queue', '1']);
  await occupy('slow');
  const queued = server.run('slow', { size: [1] });
  const [waiting] = await until(
    async () => (await runsThatAre('starting')).length > 0 && runsThatAre('starting'),
  );
  const refused = await server.request('POST', '/api/runs', { model: 'slow', input: { size: [1] } });
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1']);
  await server.api('POST', `/api/runs/${waiting.id}/cancel`);
  expect((await queued).status).toBe('canceled');
  expect(await runsThatAre('processing')).toHaveLength(1);
});

test('a worker that ignores a cancel is killed, and the queued run goes to its successor', async () => {
  await serve({ slow: slowModel() }, ['--kill-grace', '0.2']);
  const { id, outcome, pid } = await occupy('slow');
  const queued = server.run('slow', { size: [2] });
  await server.api('POST', `/api/runs/${id}/cancel`);
  expect((await outcome).status).toBe('canceled');
  expect((await queued).output.sum.data).toEqual([0]);
  expect(isAlive(pid)).toBe(false);
});

test('a run times out', async () => {
  await serve({ slow: slowModel() }, ['--run-timeout', '0.5']);
  await expect(server.run('slow', FOREVER)).rejects.toMatchObject({ status: 504, code: 'timeout' });
});

test("a crash fails only that worker's runs, with its last lines", async () => {
  await serve(
    { slow: slowModel(), other: scalingModel() },
    [],
    onWorkerSetup('console.error("famous last words")'),
  );
  await server.run('other', X);
  const other = await server.statusOf('other');
  const { outcome, pid } = await occupy('slow');
  process.kill(pid, 'SIGKILL');
  expect(await outcome).toMatchObject({
    status: 500,
    code: 'worker_crashed',
    logs: expect.arrayContaining(['famous last words']),
  });
  expect((await server.run('slow', { size: [2] })).status).toBe('succeeded');
  expect((await server.statusOf('other')).pid).toBe(other.pid);
});

test('a request that races the death of an idle worker succeeds', async () => {
  await serve({ a: scalingModel() });
  await server.run('a', X);
  const { pid } = await server.statusOf('a');
  process.kill(pid, 'SIGSTOP');
  const { outcome } = await occupy('a', X);
  process.kill(pid, 'SIGKILL');
  expect((await outcome).status).toBe('succeeded');
});

test('a crash loop parks the model with its reason, until it is loaded again', async () => {
  const fault = join(temporaryFolder(), 'fixed');
  const crash = `if (!require('fs').existsSync(${JSON.stringify(fault)})) { console.error('bad driver'); process.exit(3); }`;
  await serve({ a: scalingModel() }, [], onWorkerSetup(crash));
  const parked = expect.stringMatching(/parked.*4 times.*exit code 3.*bad driver/s);
  await expect(server.run('a', X)).rejects.toMatchObject({ status: 503, message: parked });
  writeFileSync(fault, '');
  await expect(server.run('a', X)).rejects.toMatchObject({ status: 503 });
  expect(await server.statusOf('a')).toMatchObject({ state: 'failed', crashes: 4, reason: parked });
  expect((await server.api('POST', '/api/models/a/load')).status.state).toBe('loaded');
});

test("a model that the engine refuses shows the engine's reason", async () => {
  await serve({ odd: tinyGguf({ metadata: { 'general.architecture': 'unheard-of' } }) });
  await expect(server.run('odd', { prompt: 'hi' })).rejects.toMatchObject({
    status: 503,
    message: expect.stringContaining('unheard-of'),
  });
  expect(await stateOf('odd')).toBe('failed');
});

test('no worker outlives a killed parent, even one inside a native call', async () => {
  await serve({ slow: slowModel() });
  const { pid } = await occupy('slow');
  await server.stop('SIGKILL');
  expect(await until(() => !isAlive(pid), 'the worker to die', 20_000)).toBe(true);
});

test('SIGTERM lets a stream finish, then exits cleanly', async () => {
  await serve({ chat: tinyGguf({ endless: true }) });
  const stream = await server.openai.completions.create({
    model: 'chat',
    prompt: 'a',
    max_tokens: 800,
    stream: true,
  });
  const { pid } = await server.statusOf('chat');
  process.kill(server.pid, 'SIGTERM');
  process.kill(pid, 'SIGTERM');
  let last;
  for await (const chunk of stream) last = chunk;
  expect(last.choices[0].finish_reason).toBe('length');
  expect(await server.exited).toBe(0);
  expect(isAlive(pid)).toBe(false);
});

test('a run that outlasts the drain is told so', async () => {
  await serve({ slow: slowModel() }, ['--drain-timeout', '0.2']);
  const { outcome } = await occupy('slow');
  process.kill(server.pid, 'SIGTERM');
  expect(await outcome).toMatchObject({ status: 503, code: 'shutting_down' });
  expect(await server.exited).toBe(0);
});
