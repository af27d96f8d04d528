import { statSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { cli, startServer, temporaryFolder } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';

const LISTED = 'http://localhost:3000';
const RUN = JSON.stringify({ model: 'scale', input: { x: [[1, 1]] } });
let server;

beforeAll(async () => {
  server = await startServer({ args: ['--allow-origin', LISTED, '--allow-host', 'models.test'] });
  await server.importModel(scalingModel(), 'scale');
});
afterAll(() => server.stop());

// `fetch` does not let a caller set Host.
function send(method, path, headers = {}, body?, to = server) {
  return new Promise((resolve, reject) => {
    const outgoing = request(to.url + path, { method, headers }, (incoming) => resolve(incoming.resume()));
    outgoing.on('error', reject).end(body);
  });
}

const statusOf = async (...args) => (await send(...args)).statusCode;

test.each([
  { host: 'evil.test' },
  { host: '127.0.0.1.evil.test' },
  { origin: 'http://evil.test' },
  { origin: 'null' },
  { origin: 'http://localhost:3001' },
])('%j gets 403 on every route, and changes nothing', async (foreign) => {
  const headers = { ...foreign, authorization: `Bearer ${server.token}`, 'content-type': 'text/plain' };
  for (const path of ['/', '/healthz', '/v1/models', '/api/models', '/assets/x.js', '/nowhere']) {
    expect(await statusOf('GET', path, headers), path).toBe(403);
  }
  expect(await statusOf('POST', '/api/runs', headers, RUN)).toBe(403);
  expect(await statusOf('OPTIONS', '/api/runs', headers)).toBe(403);
  expect(await statusOf('DELETE', '/api/models/scale', headers)).toBe(403);
  expect(await server.api('GET', '/api/runs')).toEqual([]);
  expect(await server.statusOf('scale')).toEqual({ state: 'on-disk' });
});

test('a listed origin or host is let in, streams included', async () => {
  const preflight = await send('OPTIONS', '/v1/chat/completions', {
    origin: LISTED,
    'access-control-request-headers': 'authorization',
  });
  expect(preflight.headers).toMatchObject({
    'access-control-allow-origin': LISTED,
    'access-control-allow-headers': 'authorization',
  });
  const stream = await send('POST', '/api/runs', { origin: LISTED, accept: 'text/event-stream' }, RUN);
  expect([stream.statusCode, stream.headers['access-control-allow-origin']]).toEqual([200, LISTED]);
  expect(await statusOf('GET', '/v1/models', { host: 'models.test:80' })).toBe(200);
});

test('on loopback, models run without a key', async () => {
  expect(
    await statusOf('POST', '/api/runs', { 'content-type': 'application/x-www-form-urlencoded' }, RUN),
  ).toBe(200);
});

test.each([
  ['POST', '/api/models'],
  ['POST', '/api/uploads'],
  ['PATCH', '/api/models/scale'],
  ['DELETE', '/api/models/scale'],
  ['POST', '/api/models/scale/unload'],
  ['GET', '/api/runs'],
  ['GET', '/%61pi/runs'],
])("%s %s needs the owner's token", async (method, path) => {
  expect(await statusOf(method, path)).toBe(401);
  expect(await statusOf(method, path, { authorization: 'Bearer wrong' })).toBe(401);
});

test.skipIf(process.platform === 'win32')('only the user can read the token', () => {
  expect(statSync(join(server.home, 'owner-token')).mode & 0o777).toBe(0o600);
});

test('the page has a strict policy, and assets cannot reach outside their folder', async () => {
  expect((await send('GET', '/models')).headers['content-security-policy']).toContain("default-src 'self'");
  expect(await statusOf('GET', '/assets/..%2F..%2F..%2Fpackage.json')).toBeGreaterThanOrEqual(400);
});

test('it refuses to start beyond loopback without a key', async () => {
  const { code, stderr } = await cli(temporaryFolder(), ['--serve', '--host', '0.0.0.0', '--port', '0']);
  expect([code, stderr]).toEqual([1, expect.stringContaining('needs an API key')]);
});

test("a key is needed once it is set, and is not the owner's token", async () => {
  const keyed = await startServer({ env: { TUNEPORT_API_KEY: 'sesame' } });
  const withKey = { authorization: 'Bearer sesame' };
  await expect(keyed.openai.models.list()).rejects.toMatchObject({ status: 401, code: 'invalid_api_key' });
  expect(await statusOf('GET', '/v1/models', withKey, undefined, keyed)).toBe(200);
  expect(await statusOf('GET', '/api/runs', withKey, undefined, keyed)).toBe(401);
  expect(await statusOf('GET', '/healthz', {}, undefined, keyed)).toBe(200);
  await keyed.stop();
});
