import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readEvents } from '../../common/sse.js';
import { isAlive, startServer, temporaryFolder, until } from '../support/server.js';

const KEY = 'key-of-the-probe';
const journalPath = join(temporaryFolder(), 'journal');
const journal = () => readFileSync(journalPath, 'utf8');
const dataUrl = (text: string) => `data:text/plain;base64,${btoa(text)}`;
let server: Awaited<ReturnType<typeof startServer>>;

const add = (name: string, folder = 'test/support/predictors') =>
  server.importModel(resolve(folder, name), name, { trust: true });
const download = async (address: string) => (await fetch(server.url + address)).text();

/** The run, whether or not it succeeded, with the response. */
async function attempt(model: string, input: object) {
  const response = await server.request('POST', '/api/runs', { model, input });
  return { ...(await response.json()), http: response.status, headers: response.headers };
}

async function follow(model: string, input: object, onEvent: (event, id: string) => unknown) {
  const headers = { accept: 'text/event-stream' };
  let run;
  for await (const event of readEvents(
    await server.request('POST', '/api/runs', { model, input }, { headers }),
  )) {
    run = event.run ?? run;
    await onEvent(event, run.id);
  }
  return run;
}

beforeAll(async () => {
  writeFileSync(journalPath, '');
  const env = { TUNEPORT_PARAM_JOURNAL: journalPath, TUNEPORT_PARAM_LEVEL: '3', TUNEPORT_PARAM_API_KEY: KEY };
  server = await startServer({ env });
  await add('probe');
});
afterAll(() => server.stop());

describe('a predictor', () => {
  test('is set up with its weights and parameters, and warmed up', async () => {
    const report = JSON.parse((await server.run('probe', { act: 'report' })).output.text);
    expect(report).toMatchObject({ weights: 'tuned', runs: 2, level: 3, fromFile: 'yes' });
    expect(report.url).toMatch(/\/versions\/[0-9a-f]{64}\/predictor\.ts$/);
  });

  test('keeps the console, logs and progress of overlapping runs apart', async () => {
    const names = ['one', 'two'];
    const runs = await Promise.all(names.map((text) => server.run('probe', { act: 'meet', text })));
    expect(runs.map(({ logs }) => logs)).toEqual(names.map((name) => [`${name} came`, `${name} left`]));
    expect(runs.map(({ progress }) => progress.stage)).toEqual(names);
  });

  test('records metrics, whose types cannot change', async () => {
    const { metrics } = await server.run('probe', { act: 'count' });
    expect(metrics).toEqual({
      'timing.decode': 2,
      tokens: 5,
      steps: ['a', 'b'],
      predict_time: expect.any(Number),
    });
    expect((await attempt('probe', { act: 'retype' })).error.message).toMatch(/tokens is a number/);
  });

  test('takes and gives files, which leave its folder afterwards', async () => {
    const { output } = await server.run('probe', { act: 'shout', file: dataUrl('quiet') });
    expect(await download(output.file)).toBe('QUIET');
    await until(() => !existsSync(output.text));
  });

  test('fails with the status of its error, and a trace of its own source', async () => {
    const fail = (error: string) => attempt('probe', { act: 'throw', error });
    expect(await fail('invalid')).toMatchObject({ http: 422, error: { fields: [{ field: 'text' }] } });
    const busy = await fail('retryable');
    expect([busy.http, busy.headers.get('retry-after')]).toEqual([503, '7']);
    const plain = await fail('plain');
    expect(plain).toMatchObject({ http: 500, error: { code: 'prediction_failed', message: 'Oops.' } });
    const source = readFileSync('test/support/predictors/probe/predictor.ts', 'utf8').split('\n');
    expect(plain.logs[1]).toContain(`predictor.ts:${source.findIndex((line) => line.includes('Oops')) + 1}:`);
    expect((await attempt('probe', { act: 'misfit' })).error.message).toMatch(/output\.text must be string/);
  });

  test('hides a secret parameter', async () => {
    const run = await attempt('probe', { act: 'leak' });
    expect(run.logs[0]).toBe('key [secret]');
    expect(JSON.stringify(run)).not.toContain(KEY);
  });

  test('reports its own health', async () => {
    const health = async () => (await server.request('GET', '/api/models/probe/health')).status;
    await server.run('probe', { act: 'sicken' });
    expect(await health()).toBe(503);
    await server.run('probe', { act: 'sicken', text: 'well' });
    expect(await health()).toBe(200);
  });

  test('is disposed of and replaced after a fatal error', async () => {
    const { pid } = await server.statusOf('probe');
    expect((await attempt('probe', { act: 'throw', error: 'fatal' })).http).toBe(500);
    await server.run('probe', { act: 'report' });
    expect((await server.statusOf('probe')).pid).not.toBe(pid);
    expect(journal()).toContain(`disposed ${pid}\n`);
  });
});

describe('calls to other models', () => {
  beforeAll(() => Promise.all([add('caller'), add('echo-chat', 'resources/examples')]));

  test('a predictor answers the chat endpoint', async () => {
    const messages = [{ role: 'user' as const, content: 'a b' }];
    const reply = await server.openai.chat.completions.create({ model: 'echo-chat', messages });
    expect([reply.choices[0].message.content, reply.usage?.completion_tokens]).toEqual(['I heard: a b', 2]);
  });

  test('stream from the model that the input chose, as a run that keeps the secrets', async () => {
    const pieces = [];
    const input = { model: 'echo-chat', text: 'hi ', token: 'open-sesame' };
    await follow('caller', input, (event) => event.type === 'output' && pieces.push(event.chunk.text));
    expect(pieces.join('')).toBe('I heard: hi [secret]');
    const inner = (await server.api('GET', '/api/runs')).find(({ model }) => model === 'echo-chat');
    expect((await server.api('GET', `/api/runs/${inner.id}`)).input.messages[0].content).toBe('hi [secret]');
  });

  test("pass files both ways, but only the run's own", async () => {
    const { output } = await server.run('caller', { file: dataUrl('twice') });
    expect(await download(output[0].file)).toBe('TWICE');
    expect((await attempt('caller', { path: journalPath })).error.message).toMatch(/must be a file in/);
  });

  test('are canceled with their caller', async () => {
    const run = await follow('caller', {}, async (event, id) => {
      if (event.run?.status !== 'processing') return;
      const isWaiting = async ({ id: inner }) =>
        (await server.api('GET', `/api/runs/${inner}`)).logs.includes('waiting');
      await until(async () => isWaiting((await server.api('GET', '/api/runs'))[0]));
      await server.api('POST', `/api/runs/${id}/cancel`);
    });
    expect(run.status).toBe('canceled');
    await until(() => journal().includes('aborted'));
  });

  test('are refused when undeclared, missing or circular', async () => {
    expect((await attempt('caller', { model: 'probe' })).http).toBe(422);
    expect(await attempt('caller', { model: 'absent' })).toMatchObject({ http: 503 });
    expect((await attempt('caller', { model: 'caller' })).error.message).toContain('caller → caller');
  });
});

test('runs are batched, and a bad one fails alone', async () => {
  await add('batched');
  const batch = (numbers: number[]) => Promise.all(numbers.map((n) => attempt('batched', { n })));
  const runs = await batch([1, 2, -1, 4]);
  expect(runs.map(({ output, http }) => output ?? http)).toEqual([2, 4, 422, 8]);
  expect(runs.map(({ logs, metrics }) => [logs, metrics.batch_size])).toEqual(
    [1, 2, -1, 4].map((n) => [[`saw ${n}`], 4]),
  );
  expect((await batch([1, 13, 3, 4])).map(({ output, http }) => output ?? http)).toEqual([2, 500, 6, 8]);
});

describe('a pipeline', () => {
  const fill = (numbers = [1, 2, 3, 4]) => Promise.all(numbers.map((n) => attempt('staged', { n })));
  const pidsOf = (runs) => [...new Set<number>(runs.flatMap(({ output }) => output?.pids ?? []))];
  beforeAll(() => add('staged'));

  test('gives each stage its processes, environment and batches, and they die with the worker', async () => {
    const runs = await fill([1, 2, 3, -4]);
    expect(runs.map(({ output, http }) => output?.n ?? http)).toEqual([1, 2, 3, 422]);
    expect(new Set(runs.slice(0, 3).map(({ output }) => output.lane))).toEqual(new Set(['left', 'right']));
    expect(runs[0]).toMatchObject({ logs: ['first 1'], metrics: { stages: 2, 'batch_size.second': 4 } });
    const pids = pidsOf(runs);
    expect(pids).toHaveLength(3);
    process.kill((await server.statusOf('staged')).pid, 'SIGKILL');
    await until(() => !pids.some(isAlive));
  });

  test('is disposed of at shutdown, as every predictor is', async () => {
    const runs = await fill();
    const { pid } = await server.statusOf('probe');
    await server.stop();
    for (const each of [pid, runs[0].output.pids[1]]) expect(journal()).toContain(`disposed ${each}\n`);
    await until(() => !pidsOf(runs).some(isAlive));
  });
});
