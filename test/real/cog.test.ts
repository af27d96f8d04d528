import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readEvents } from '../../common/sse.js';
import { pythonWith } from '../support/real-assets.js';
import { cli, isAlive, startServer, until } from '../support/server.js';
import { folderWith, untilAtRest } from '../support/trainings.js';

const modelFolder = (name) => fileURLToPath(new URL(`cog-models/${name}`, import.meta.url));
const textFile = (text) => `data:text/plain,${text}`;

let server;
let python;
beforeAll(async () => {
  python = pythonWith(['cog==0.23.1']);
  server = await startServer();
});
afterAll(() => server.stop());

const add = (folder, name, options = {}) =>
  server.importModel(folder, name, { trust: true, python, ...options });
const download = async (address) => (await server.request('GET', address)).text();
const runOf = async (model, input) => (await server.request('POST', '/api/runs', { model, input })).json();

const folderOf = (files) => folderWith({ 'cog.yaml': 'run: run.py:run', ...files });

/** Starts a run, and waits for its first pieces. */
async function begin(model, input, count = 1) {
  const headers = { accept: 'text/event-stream' };
  const events = readEvents(await server.request('POST', '/api/runs', { model, input }, { headers }));
  const { id } = (await events.next()).value.run;
  const pieces = [];
  while (pieces.length < count) {
    const { value } = await events.next();
    if (value.type === 'output') pieces.push(value.chunk);
  }
  const finished = async () => {
    for await (const event of events) if (event.run?.completedAt) return event.run;
  };
  return { pieces, finished, cancel: () => server.api('POST', `/api/runs/${id}/cancel`) };
}

test('a typical predictor is imported, described and run', async () => {
  const args = ['import', modelFolder('greeter'), '--trust', '--python', python, '--json'];
  const { json: model } = await cli(server.home, args);
  expect(model).toMatchObject({ name: 'greeter', task: 'cog', facts: { summary: 'Greets someone.' } });
  expect(model.schema.output).toEqual({ type: 'string' });
  expect(model.schema.input.required).toEqual(['name']);
  expect(Object.entries(model.schema.input.properties)).toEqual([
    ['name', { type: 'string', description: 'Whom to greet', minLength: 1, maxLength: 40 }],
    [
      'language',
      { type: 'string', description: 'Which language', default: 'english', enum: ['english', 'french'] },
    ],
    ['times', { type: 'integer', description: 'How many times', default: 1, minimum: 1, maximum: 5 }],
    ['shout', { type: 'boolean', description: 'Use capitals', default: false }],
  ]);
  expect(await server.run('greeter', { name: 'Zoë', language: 'french', times: 2 })).toMatchObject({
    output: 'Bonjour, Zoë! Bonjour, Zoë!',
    logs: ['Greeting Zoë'],
  });
  await expect(server.run('greeter', { times: 6 })).rejects.toMatchObject({
    status: 422,
    fields: [{ field: 'name' }, { field: 'times' }],
  });
});

test('`tuneport test` runs the cases of a Cog folder', async () => {
  const { json } = await cli(server.home, [
    'test',
    modelFolder('greeter'),
    '--trust',
    '--python',
    python,
    '--json',
  ]);
  expect(json).toMatchObject({ passed: 2, failed: 0 });
});

describe('files, secrets and optional inputs', () => {
  let model;
  beforeAll(async () => (model = await add(modelFolder('files'), 'files')));

  test('are in the schema, and what Cog would have built is reported', () => {
    expect(model.schema.input.required).toEqual(['documents']);
    expect(model.schema.input.properties).toMatchObject({
      documents: { type: 'array', items: { 'x-meaning': 'file', 'x-accept': '.txt' } },
      image: { 'x-meaning': 'image' },
      legacy: { 'x-meaning': 'file', deprecated: true },
      token: { 'x-meaning': 'secret' },
    });
    expect(model.warnings).toEqual([
      expect.stringContaining('ffmpeg'),
      expect.stringContaining('echo built'),
    ]);
  });

  test('arrive as Cog types, and files of one name come back apart', async () => {
    const documents = [textFile('one'), textFile('two')];
    const input = {
      documents,
      image: textFile('pic'),
      legacy: textFile('old'),
      token: 'hunter22',
      code: 'XY',
    };
    const { output, logs } = await server.run('files', input);
    expect(await Promise.all([output.joined, ...output.parts].map(download))).toEqual([
      'ONE+TWO',
      'ONE',
      'TWO',
    ]);
    expect(output.received).toMatchObject({
      image: `data:text/plain;base64,${btoa('pic')}`,
      legacy: 'old',
      token: 8,
      scale: '2.0',
      code: 'xy',
      unit: 'a=b',
    });
    expect(logs).toEqual(['The token is [secret]']);
    expect(output.received.written.map(existsSync)).toEqual([false, false]);
  });

  test('may be left out, and a write to its own folder leaves the store as it was', async () => {
    const { output } = await server.run('files', { documents: [] });
    expect(output).toMatchObject({ note: null, received: { image: null, legacy: null, token: null } });
    const stored = join(server.home, 'versions', model.version, 'output.txt');
    expect(readFileSync(stored, 'utf8')).toBe('left by an earlier run\n');
  });

  test.each([
    ['code', 'a1'],
    ['size', 1.5],
  ])('a bad %s, which only Python can tell, is refused by name', async (field, value) => {
    const refusal = { status: 422, fields: [{ field }] };
    await expect(server.run('files', { documents: [], [field]: value })).rejects.toMatchObject(refusal);
  });
});

describe('an async predictor', () => {
  beforeAll(() => add(modelFolder('streamer'), 'streamer'));

  test('streams runs side by side, each with its own logs and metrics', async () => {
    const first = await begin('streamer', { prompt: 'a bb ccc', company: 2 });
    expect(first.pieces).toEqual(['a ']);
    const second = await server.run('streamer', { prompt: 'dddd e', company: 2 });
    expect(second).toMatchObject({ output: 'dddd e ', logs: ['dddd', 'e'], metrics: { words: 2 } });
    expect(await first.finished()).toMatchObject({
      output: 'a bb ccc ',
      logs: ['a', 'bb', 'ccc'],
      metrics: { words: 3, lengths: [1, 2, 3], 'timing.first': 0.5, 'timing.rest': [1, 2] },
    });
  });

  test("gives up its slots on cancel, and answers OpenAI's completions", async () => {
    const { pid } = await server.statusOf('streamer');
    const stuck = await Promise.all([1, 2].map(() => begin('streamer', { prompt: 'a b', company: 99 })));
    for (const run of stuck) await run.cancel();
    const { choices } = await server.openai.completions.create({ model: 'streamer', prompt: 'still here' });
    expect(choices[0].text).toBe('still here ');
    expect((await server.statusOf('streamer')).pid).toBe(pid);
  });
});

describe('an unruly predictor', () => {
  beforeAll(() => add(modelFolder('unruly'), 'unruly'));

  test('has all that it prints in its log', async () => {
    const { logs, metrics } = await server.run('unruly', { act: 'noise' });
    expect(logs.sort()).toEqual([
      'from C, with no newline',
      'from a child',
      'from a descriptor \uFFFD',
      '{"type": "done", "id": 1}',
    ]);
    expect(metrics.threaded).toBe(true);
  });

  test('fails with its own traceback', async () => {
    const { error, logs } = await runOf('unruly', { act: 'raise' });
    expect(error).toMatchObject({ code: 'prediction_failed', message: 'ValueError: no such colour' });
    expect(logs.join('\n')).toMatch(/^Traceback.*\n.*run\.py", line \d+, in run\n.*raise ValueError/);
    expect((await runOf('unruly', { act: 'bad-metric' })).error.message).toMatch(/predict_time/);
  });

  test('is interrupted in its sleep by a cancel, and lives on', async () => {
    const run = await begin('unruly', { act: 'sleep' });
    await run.cancel();
    expect((await run.finished()).status).toBe('canceled');
    expect((await server.run('unruly', { act: 'report' })).output).toEqual([run.pieces[0], 1]);
  });

  test('is asked for its health, even while it is busy', async () => {
    const health = async () => (await server.request('GET', '/api/models/unruly/health')).json();
    const run = await begin('unruly', { act: 'sleep' });
    expect(await health()).toMatchObject({ healthy: true });
    await run.cancel();
    await server.run('unruly', { act: 'sicken' });
    expect(await health()).toMatchObject({ healthy: false, reason: 'The health check returned false.' });
  });

  test('fails a run with its last lines when it crashes, and recovers', async () => {
    const { error } = await runOf('unruly', { act: 'crash' });
    expect(error.code).toBe('worker_crashed');
    expect(error.message).toContain('about to read address 0\nPython stopped (SIGSEGV).');
    expect((await server.run('unruly', { act: 'report' })).output[1]).toBe(0);
  });

  test('dies with its worker, from inside a native call and with its children', async () => {
    const run = await begin('unruly', { act: 'hang' }, 2);
    expect(run.pieces.map(isAlive)).toEqual([true, true]);
    process.kill((await server.statusOf('unruly')).pid, 'SIGKILL');
    await until(() => !run.pieces.some(isAlive));
    expect((await run.finished()).status).toBe('failed');
  });
});

describe('a trainer', () => {
  const data = join(folderWith({ 'corpus.txt': 'to be or not to be' }), 'corpus.txt');
  const start = (name, input) => server.api('POST', '/api/trainings', { base: 'counter', data, name, input });
  beforeAll(() => add(modelFolder('counter'), 'counter'));

  test('makes a version whose setup is given the weights', async () => {
    await expect(start('tuned', { boost: 0 })).rejects.toMatchObject({
      status: 422,
      fields: [{ field: 'boost' }],
    });
    const training = await untilAtRest(server, (await start('tuned', { boost: 3 })).id);
    expect(training).toMatchObject({ status: 'succeeded', metrics: { vocabulary: 4 } });
    expect(training.logs).toContain('Counted 4 words');
    expect((await server.run('tuned', { word: 'be' })).output).toBe(6);
    expect((await server.run('counter', { word: 'be' })).output).toBe(0);
  });

  test('stops on cancel, and stores nothing', async () => {
    const { id } = await start('unfinished', { seconds: 600 });
    await until(async () => (await server.api('GET', `/api/trainings/${id}`)).metrics.vocabulary);
    await server.api('POST', `/api/trainings/${id}/cancel`);
    expect((await untilAtRest(server, id)).status).toBe('canceled');
    await expect(server.statusOf('unfinished')).rejects.toMatchObject({ status: 404 });
  });
});

test('a linked function that yields one path again and again reloads on save', async () => {
  const source = (word) =>
    [
      'import tempfile',
      'from typing import Iterator',
      'from cog import Path',
      'def run() -> Iterator[Path]:',
      '    path = Path(tempfile.mkdtemp()) / "frame.txt"',
      '    for number in range(2):',
      `        path.write_text(f"${word} {number}")`,
      '        yield path',
    ].join('\n');
  const frames = async () => Promise.all((await server.run('frames', {})).output.map(download));
  const folder = folderOf({ 'run.py': source('old') });
  await add(folder, 'frames', { link: true });
  expect(await frames()).toEqual(['old 0', 'old 1']);
  writeFileSync(join(folder, 'run.py'), source('new'));
  await until(async () => (await frames())[1] === 'new 1');
});

test('a failed setup shows where, and what it printed', async () => {
  const code = 'class R:\n  def setup(self):\n    print("loading")\n    1 / 0\n  def run(self) -> str: ...';
  await add(folderOf({ 'cog.yaml': 'run: run.py:R', 'run.py': code }), 'broken');
  const { error } = await runOf('broken', {});
  expect(error.message).toMatch(/setup failed.*line 4, in setup.*ZeroDivisionError/s);
  expect(error.logs).toContain('loading');
});

test.each([
  ['a missing interpreter', {}, { python: 'no-such-python' }, /no-such-python did not run.*--python EXE/],
  ['a missing package', { 'run.py': 'import not_installed' }, {}, /run\.py", line 1.*pip install.*--venv/s],
  ['a wrong name', { 'run.py': '' }, {}, /run\.py has no class or function named run/],
  [
    'concurrency without async',
    { 'cog.yaml': 'run: run.py:run\nconcurrency: {max: 2}', 'run.py': 'def run() -> int: ...' },
    {},
    /needs "async def"/,
  ],
])('%s is refused with the remedy', async (_what, files, options, message) => {
  await expect(add(folderOf(files), 'refused', options)).rejects.toThrow(message);
});

test('a Python without cog is refused with the command that installs it', async () => {
  const bare = join(folderWith(), 'python');
  writeFileSync(bare, `#!/bin/sh\nexec "${python}" -I -S "$@"`, { mode: 0o755 });
  await expect(add(modelFolder('greeter'), 'refused', { python: bare })).rejects.toMatchObject({
    fields: [{ field: 'python', message: expect.stringContaining(`${bare} -m pip install 'cog`) }],
  });
});

test('a virtual environment is made with progress, and removed with its model', async () => {
  const folder = folderOf({
    'cog.yaml': 'build:\n  python_requirements: requirements.txt\nrun: run.py:run',
    'requirements.txt': 'six==1.17.0',
    'run.py': 'import six, sys\ndef run() -> list[str]:\n  return [six.__version__, sys.prefix]',
  });
  const request = { path: folder, name: 'own', trust: true, venv: true };
  const response = await server.request('POST', '/api/models', request, {
    headers: { accept: 'text/event-stream' },
  });
  const stages = [];
  for await (const event of readEvents(response)) stages.push(event.stage ?? event.error?.message);
  expect(stages).toEqual(expect.arrayContaining(['Installing packages: six', 'Installing cog']));
  const environments = join(server.home, 'python');
  const [version, prefix] = (await server.run('own', {})).output;
  expect([version, prefix]).toEqual(['1.17.0', join(environments, ...readdirSync(environments))]);
  await server.api('DELETE', '/api/models/own');
  await until(() => !existsSync(prefix));
});
