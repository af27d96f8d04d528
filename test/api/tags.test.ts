import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { cli, startServer, until } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';

const MODEL = '/api/models/scale';
let server;
let ids: string[];
const linked = scalingModel(4);

const factor = async (model = 'scale') => (await server.run(model, { x: [[1, 1]] })).output.y.data[0];
const promote = (version: string) => server.api('PUT', `${MODEL}/tags/latest`, { version });
const rollBack = () => server.api('POST', `${MODEL}/rollback`);

beforeAll(async () => {
  server = await startServer();
  ids = [
    (await server.importModel(scalingModel(2), 'scale')).version,
    (await server.importModel(scalingModel(3), 'scale:candidate')).version,
    (await server.importModel(linked, 'scale:linked', { link: true })).version,
  ];
});
afterAll(() => server.stop());

test('promoting, rolling back and removing under load drops no request, and each takes effect at once', async () => {
  const answers: [version: string, factor: number][] = [];
  let isOver = false;
  const clients = Array.from({ length: 6 }, async () => {
    while (!isOver) {
      const { version, output } = await server.run('scale', { x: [[1, 1]] });
      answers.push([version, output.y.data[0]]);
    }
  });
  const traffic = Promise.all(clients);
  const serves = async (expected: number) => {
    expect(await factor()).toBe(expected);
    const before = answers.length;
    await Promise.race([traffic, until(() => answers.length > before + 20)]);
  };
  await serves(2);
  for (let round = 0; round < 3; round++) {
    await promote('candidate');
    await serves(3);
    await rollBack();
    await serves(2);
  }
  const { version: brief } = await server.importModel(scalingModel(5), 'scale');
  await serves(5);
  await server.api('DELETE', `${MODEL}/versions/${brief}`);
  await serves(2);
  isOver = true;
  await traffic;
  expect(new Set(answers.map(String))).toEqual(new Set([`${ids[0]},2`, `${ids[1]},3`, `${brief},5`]));
  expect(await server.api('POST', '/api/storage/verify')).toMatchObject({ ok: true });
});

test('a version that cannot be served is not promoted', async () => {
  renameSync(linked, `${linked}.away`);
  await expect(promote('linked')).rejects.toMatchObject({ status: 503 });
  renameSync(`${linked}.away`, linked);
  expect(await factor()).toBe(2);
});

test('rolling back twice goes back twice, and then says that there is no further', async () => {
  await promote(ids[1].slice(0, 6));
  expect(await promote('linked')).toMatchObject({ version: ids[2], previous: ids[1] });
  expect([(await rollBack()).version, (await rollBack()).version]).toEqual([ids[1], ids[0]]);
  await expect(rollBack()).rejects.toMatchObject({
    status: 409,
    message: expect.stringContaining('no earlier'),
  });
});

test.each([
  ['PUT', '/tags/a%20b', { version: 'latest' }, 422],
  ['PUT', '/tags/stable', { version: 'none' }, 404],
  ['PUT', ':candidate/tags/stable', { version: 'latest' }, 422],
  ['DELETE', '/tags/latest', undefined, 422],
  ['DELETE', '/tags/none', undefined, 404],
  ['DELETE', '/versions/ffffffff', undefined, 404],
  ['POST', '/rollback', { tag: 'none' }, 404],
])('%s %s %j is refused', (method, path, body, status) =>
  expect(server.api(method, MODEL + path, body)).rejects.toMatchObject({ status }),
);

test('the commands tag, measure, collect and verify', async () => {
  const run = (...args: string[]) => cli(server.home, args);
  expect((await run('tag', 'scale:candidate', 'stable')).stdout).toMatch(
    new RegExp(`${ids[1].slice(0, 12)} .* stable`),
  );
  expect(await factor('scale:stable')).toBe(3);
  await server.api('DELETE', `${MODEL}/tags/candidate`);
  await run('tag', 'scale:stable', '--remove');
  expect((await run('du')).stdout).toMatch(/scale +3 +\d+ B +- +\d+ B/);
  expect((await run('gc', '--untagged')).stdout).toContain(`scale:${ids[1].slice(0, 12)}\nFreed`);
  renameSync(linked, join(linked, '..', 'moved'));
  expect(await run('verify', '--json')).toMatchObject({
    code: 1,
    json: { ok: false, problems: [{ kind: 'missing', path: linked, models: ['scale'] }] },
  });
});
