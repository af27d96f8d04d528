import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import OpenAI from 'openai';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { cli, startServer, temporaryFolder } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';

const RUN = { model: 'scale', input: { x: [[1, 1]] } };
const home = temporaryFolder();
let server, inference, full;

const as = async (key, method, path, body?, more = {}) => {
  const headers = { authorization: key ? `Bearer ${key}` : '', ...more };
  const response = await server.request(method, path, body, { headers });
  await response.body?.cancel();
  return response.status;
};

beforeAll(async () => {
  // Made with no server running, so they are read back from the home.
  inference = (await cli(home, ['keys', 'create', 'editor', '--json'])).json;
  server = await startServer({ home });
  full = await server.api('POST', '/api/keys', { name: 'pipeline', scope: 'full' });
  await server.importModel(scalingModel(), 'scale');
  await server.api('PATCH', '/api/settings', { requireKey: true });
});
afterAll(() => server.stop());

test('a key is shown once, and only its hash is stored', async () => {
  const listed = await server.api('GET', '/api/keys');
  expect(listed).toMatchObject([
    { name: 'pipeline', scope: 'full', hint: full.key.slice(-4) },
    { name: 'editor', scope: 'inference' },
  ]);
  const stored = readdirSync(home)
    .filter((name) => name.startsWith('tuneport.db'))
    .map((name) => readFileSync(join(home, name), 'latin1'))
    .join();
  expect(stored).toContain('pipeline');
  for (const { key } of [inference, full])
    expect(stored + JSON.stringify(listed)).not.toContain(key.slice(4));
});

test('an inference key runs models, and its use is noted', async () => {
  expect(await as(undefined, 'POST', '/api/runs', RUN)).toBe(401);
  expect(await as(inference.key, 'POST', '/api/runs', RUN)).toBe(200);
  expect(await as(undefined, 'GET', '/v1/models', undefined, { 'x-api-key': inference.key })).toBe(200);
  const openai = new OpenAI({ baseURL: `${server.url}/v1`, apiKey: inference.key });
  expect((await openai.models.list()).data).toHaveLength(1);
  expect((await server.api('GET', '/api/keys'))[1].lastUsedAt).toMatch(/^20/);
});

test.each([
  ['GET', '/v1/fine_tuning/jobs'],
  ['GET', '/v1/files'],
  ['GET', '/v1/trainings'],
  ['GET', '/v1/predictions'],
  ['GET', '/v1/webhooks/default/secret'],
  ['POST', '/v2/repository/models/scale/unload'],
  ['POST', '/api/models/scale/load'],
  ['GET', '/api/runs'],
  ['HEAD', '/api/runs'],
  ['GET', '/api/trainings'],
])('%s %s takes a full key', async (method, path) => {
  expect([await as(inference.key, method, path), await as(full.key, method, path)]).toEqual([403, 200]);
});

test.each(['/v1/fine_tuning/jobs', '/v1/files', '/v1/models/tuneport/scale/versions/abc/trainings'])(
  'an inference key cannot POST %s',
  async (path) => {
    expect(await as(inference.key, 'POST', path, {})).toBe(403);
  },
);

test("an inference key may upload an input as Replicate's clients do", async () => {
  const form = new FormData();
  form.set('content', new Blob(['hello']), 'hello.txt');
  expect(await as(inference.key, 'POST', '/v1/files', form, { 'user-agent': 'replicate-python/1' })).toBe(
    201,
  );
});

test.each([
  ['POST', '/api/models'],
  ['POST', '/api/trainings'],
  ['POST', '/api/exports'],
  ['PATCH', '/api/models/scale'],
  ['PATCH', '/api/settings'],
  ['GET', '/api/keys'],
  ['POST', '/api/keys'],
])("%s %s stays the owner's", async (method, path) => {
  expect(await as(full.key, method, path)).toBe(403);
});

test('a full key does not make its caller the owner', async () => {
  const response = await server.request('GET', '/api/server', undefined, {
    headers: { authorization: `Bearer ${full.key}` },
  });
  expect(await response.json()).toMatchObject({ owner: false, keyRequired: true });
});

test('a revoked key stops at once, even where no key is needed', async () => {
  expect((await cli(home, ['keys', 'revoke', inference.id])).stdout).toBe('Revoked editor.\n');
  expect(await as(inference.key, 'GET', '/v1/models')).toBe(401);
  await server.api('PATCH', '/api/settings', { requireKey: null });
  expect([await as(inference.key, 'GET', '/v1/models'), await as('unused', 'GET', '/v1/models')]).toEqual([
    401, 200,
  ]);
  await expect(server.api('DELETE', `/api/keys/${inference.id}`)).rejects.toMatchObject({ status: 404 });
});
