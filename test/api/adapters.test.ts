import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../support/server.js';
import { randomAdapter, tinyGguf } from '../support/small-models.js';

const NAMES = ['base', 'one', 'two'];
let server;

beforeAll(async () => {
  server = await startServer();
  await server.importModel(await tinyGguf({ endless: true }), 'base');
  await server.importModel(await randomAdapter(1), 'one', { base: 'base' });
  await server.importModel(await randomAdapter(2), 'two', { base: 'base' });
});
afterAll(() => server.stop());

const say = async (model) =>
  (await server.run(model, { prompt: 'a', raw: true, temperature: 0, max_tokens: 60 })).output;

test('requests on a base and its adapters share a worker, and do not disturb each other', async () => {
  const alone = [];
  for (const name of NAMES) alone.push(await say(name));
  expect(new Set(alone).size).toBe(NAMES.length);
  expect(await Promise.all(NAMES.map(say))).toEqual(alone);
  expect(new Set(await Promise.all(NAMES.map(async (name) => (await server.statusOf(name)).pid))).size).toBe(
    1,
  );
});

test('an adapter needs a base, and keeps its weights when that is removed', async () => {
  await expect(server.importModel(await randomAdapter(3))).rejects.toMatchObject({
    fields: [{ field: 'base' }],
  });
  const before = await say('one');
  await server.api('DELETE', '/api/models/base');
  await server.api('POST', '/api/models/one/unload');
  expect(await say('one')).toBe(before);
});
