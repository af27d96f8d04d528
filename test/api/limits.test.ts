import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MAX_JSON_DEPTH, requireShallow } from '../../electron/api/json-depth.js';
import { download } from '../../electron/files/download.js';
import { openDatabase } from '../../electron/store/database.js';
import { Webhooks } from '../../electron/webhooks/webhooks.js';
import { listen } from '../support/dialects.js';
import { startServer, temporaryFolder } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';

const nested = (depth, core = '1') => '['.repeat(depth) + core + ']'.repeat(depth);

describe('a request', () => {
  let server;
  beforeAll(async () => {
    server = await startServer();
    await server.importModel(scalingModel(), 'scale');
  });
  afterAll(() => server.stop());

  test('over the size limit is refused before its body is sent', async () => {
    const headers = { 'content-type': 'application/json', 'content-length': 2 ** 26 + 1 };
    const outgoing = request(`${server.url}/api/runs`, { method: 'POST', headers }).on(
      'error',
      () => undefined,
    );
    outgoing.flushHeaders();
    const [response] = await once(outgoing, 'response');
    expect([response.statusCode, (await json(response)).error.code]).toEqual([413, 'too_large']);
    outgoing.destroy();
  });

  test.each([
    '/api/runs',
    '/v1/chat/completions',
    '/v1/messages',
    '/v1/predictions',
    '/v1/models/scale:predict',
    '/v2/models/scale/infer',
    '/m/scale/predictions',
    '/m/scale/inference',
    '/m/scale/invocations',
    '/mcp',
  ])('nested a million deep is refused by %s', async (path) => {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(server.url + path, {
      method: 'POST',
      headers,
      body: `{"x":${nested(1e6)}}`,
    });
    expect([response.status, await response.text()]).toEqual([413, expect.stringContaining('128 levels')]);
  });

  test('nested a million deep in msgpack is refused too', async () => {
    const body = Buffer.concat([Buffer.alloc(1e6, 0x91), Buffer.from([1])]);
    const headers = { 'content-type': 'application/msgpack' };
    expect((await fetch(`${server.url}/m/scale/inference`, { method: 'POST', headers, body })).status).toBe(
      400,
    );
    expect((await server.run('scale', { x: [[1, 1]] })).status).toBe('succeeded');
  });
});

test('brackets and quotes inside strings do not count as depth', () => {
  const texts = fc.array(fc.string({ unit: fc.constantFrom('[', ']', '{', '"', '\\', 'é'), maxLength: 300 }));
  fc.assert(
    fc.property(texts, (strings) => {
      const at = (depth) => () =>
        requireShallow(Buffer.from(`[${JSON.stringify(strings)},${nested(depth - 1)}]`));
      expect(at(MAX_JSON_DEPTH)).not.toThrow();
      expect(at(MAX_JSON_DEPTH + 1)).toThrow('nested');
    }),
    { seed: 1 },
  );
});

describe('an outbound request', () => {
  const LOOPBACK = { address: '127.0.0.1', family: 4 };
  const fetchWith = (url, policy) =>
    download(new URL(url), temporaryFolder(), policy, AbortSignal.timeout(60_000));

  test('connects to the address that was checked, with no second look-up', async () => {
    const target = await listen();
    const asked = [];
    const resolve = async (name) => (asked.push(name), [LOOPBACK]);
    await fetchWith(target.url.replace('127.0.0.1', 'files.test'), {
      allowedPrivateHosts: ['files.test'],
      resolve,
    });
    expect([asked, target.received.length]).toEqual([['files.test'], 1]);
  });

  test.each(['2130706433', '0x7f.1', '127.1', '[::ffff:7f00:1]'])(
    'to loopback written as %s is refused',
    async (host) => {
      const target = await listen();
      await expect(
        fetchWith(target.url.replace('127.0.0.1', host), { allowedPrivateHosts: [] }),
      ).rejects.toThrow('private address');
      expect(target.received).toEqual([]);
    },
  );

  test('for a webhook is checked again when it is sent, and follows no redirect', async () => {
    const inner = await listen();
    const outer = await listen((response) => response.writeHead(307, { location: inner.url }));
    const url = outer.url.replace('127.0.0.1', 'hooks.test');
    const policy = { allowedPrivateHosts: ['hooks.test'], resolve: async () => [LOOPBACK] };
    const webhooks = new Webhooks(openDatabase(`${temporaryFolder()}/test.db`), policy, 'whsec_AAAA');
    await webhooks.check(url);
    await webhooks.send(url, '{}');
    policy.allowedPrivateHosts = [];
    await webhooks.send(url, '{}');
    expect([outer.received.length, inner.received.length]).toEqual([1, 0]);
  });
});
