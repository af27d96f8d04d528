import { existsSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openSqlite } from '../../electron/store/sqlite.js';
import { startServer, temporaryFolder, until } from '../support/server.js';

const DAY_MS = 86_400_000;
const home = temporaryFolder();
let server;

beforeAll(async () => {
  server = await startServer({ home });
  const path = fileURLToPath(new URL('../../resources/examples/echo-chat', import.meta.url));
  await server.importModel(path, 'echo', { trust: true });
});
afterAll(() => server.stop('SIGKILL'));

const set = (values) => server.api('PATCH', '/api/settings', values);
const saying = (content) => ({ messages: [{ role: 'user', content }] });
const stored = (id) => server.api('GET', `/api/runs/${id}`);
const statusOf = async (path) => (await server.request('GET', path)).status;

async function asClient(path, body) {
  return (await fetch(server.url + path, { method: 'POST', body: JSON.stringify(body) })).json();
}

async function predictInBackground(content) {
  const { id } = await asClient('/v1/predictions', { version: 'echo', input: saying(content) });
  await until(async () => (await server.api('GET', `/v1/predictions/${id}`)).status === 'succeeded');
  return id;
}

test('a run is readable straight after its answer, among many at once', async () => {
  const runAndRead = async (_, index) => {
    const run = await asClient('/api/runs', { model: 'echo', input: saying(`number ${index}`) });
    expect(run.output).toContain(`number ${index}`);
    expect(await stored(run.id)).toEqual(run);
  };
  await Promise.all(Array.from({ length: 12 }, runAndRead));
});

test("with recording off, clients' runs are listed without their content, and the owner's keep theirs", async () => {
  await set({ recordApiContent: false });
  const run = await asClient('/api/runs', { model: 'echo', input: saying('quince') });
  expect(run.output).toContain('quince');
  const response = await server.openai.responses.create({ model: 'echo', input: 'quince' });
  await server.openai.chat.completions.create({ model: 'echo', ...saying('quince') });
  const own = await server.run('echo', saying('medlar'));

  const kept = await stored(run.id);
  expect(kept).toMatchObject({ status: 'succeeded', source: 'api', unrecorded: true, logs: [] });
  expect([kept.input, kept.output]).toEqual([{}, undefined]);
  expect((await server.api('GET', '/api/runs')).map(({ id }) => id)).toContain(run.id);
  expect(await stored(own.id)).toEqual(own);
  expect(await statusOf(`/v1/responses/${response.id}`)).toBe(404);
  const onDisk = ['tuneport.db', 'tuneport.db-wal']
    .map((name) => readFileSync(join(home, name), 'latin1'))
    .join();
  expect([onDisk.includes('quince'), onDisk.includes('medlar')]).toEqual([false, true]);

  const id = await predictInBackground('damson');
  const { input, output } = await server.api('GET', `/v1/predictions/${id}`);
  expect([input, output.join('')]).toEqual([{}, expect.stringContaining('damson')]);
  await set({ recordApiContent: true });
});

test('a lower count applies at once', async () => {
  const newest = (await server.api('GET', '/api/runs')).slice(0, 2);
  await set({ history: 2 });
  expect(await server.api('GET', '/api/runs')).toEqual(newest);
  await set({ history: 100 });
});

test('files go after outputHours', async () => {
  const upload = async () => {
    const form = new FormData();
    form.set('file', new Blob(['x']), 'x.txt');
    return (await server.api('POST', '/api/files', form)).url;
  };
  const old = await upload();
  const folder = join(home, 'run-files', readdirSync(join(home, 'run-files'))[0]);
  const then = new Date(Date.now() - DAY_MS / 8);
  utimesSync(folder, then, then);
  const recent = await upload();
  await set({ outputHours: 2 });
  await until(() => !existsSync(folder));
  expect([await statusOf(old), await statusOf(recent)]).toEqual([404, 200]);
});

test('what was acknowledged survives a kill, and goes after retentionDays', async () => {
  const store = async () => {
    const run = await server.run('echo', saying('hello'));
    await stored(run.id);
    const prediction = await predictInBackground('hello');
    const response = await server.openai.responses.create({ model: 'echo', input: 'hello' });
    return [`/api/runs/${run.id}`, `/v1/predictions/${prediction}`, `/v1/responses/${response.id}`];
  };
  const old = await store();
  await server.stop('SIGKILL');
  const database = openSqlite(join(home, 'tuneport.db'));
  const then = new Date(Date.now() - 3 * DAY_MS);
  database.exec(`
    UPDATE runs SET summary = json_set(summary, '$.completedAt', '${then.toISOString()}');
    UPDATE background_runs SET record = json_set(record, '$.run.createdAt', '${then.toISOString()}');
    UPDATE responses SET body = json_set(body, '$.created_at', ${Math.floor(then / 1000)})`);
  database.close();

  server = await startServer({ home });
  const recent = await store();
  await set({ retentionDays: 4 });
  expect(await Promise.all(old.map(statusOf))).toEqual([200, 200, 200]);
  await set({ retentionDays: 2 });
  expect(await Promise.all([...old, ...recent].map(statusOf))).toEqual([404, 404, 404, 200, 200, 200]);
});
