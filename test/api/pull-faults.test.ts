import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import type { Pull } from '../../common/pulls.js';
import { type StandInHub, startHub } from '../support/hub.js';
import { startProxy } from '../support/hub/loopback.js';
import { sha256 } from '../support/hub/repositories.js';
import { downloadFolders, pullsOf } from '../support/pulls.js';
import { startServer } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';

const REFERENCE = 'hf://acme/faulty';
const FILE = 'f.gguf';
const PART = 50_000;

let hub: StandInHub;
let server: Awaited<ReturnType<typeof startServer>>;
let pulls: ReturnType<typeof pullsOf>;
let template: Buffer;
let bytes: Buffer;
let url: string;
let serial = 0;

/** A model that the store has not seen, which differs from the others near both of its ends. */
function freshModel() {
  const copy = Buffer.from(template);
  for (const at of [PART - 1000, copy.length - 8]) copy.writeUInt16LE(++serial, at);
  return copy;
}

async function expectStored({ state, error, name }: Pull, expected = bytes) {
  expect({ state, error }).toEqual({ state: 'succeeded' });
  const { version, files } = await server.api('GET', `/api/models/${name}`);
  expect(files[0].sha256).toBe(sha256(expected));
  expect(sha256(readFileSync(join(server.home, 'versions', version, FILE)))).toBe(sha256(expected));
}

async function pausedPartWay(reference: string) {
  hub.hold(FILE, PART);
  return pulls.pauseAt(await pulls.start(reference), PART);
}

beforeAll(async () => {
  hub = await startHub();
  server = await startServer({ env: hub.env });
  pulls = pullsOf(server);
  template = readFileSync(await tinyGguf());
});
beforeEach(() => {
  bytes = freshModel();
  hub.publish('acme/faulty', { [FILE]: bytes });
  url = hub.host(FILE, bytes);
});
afterEach(async () => {
  await pulls.cancelAll();
  hub.reset();
  expect(downloadFolders(server.home)).toEqual([]);
});
afterAll(() => Promise.all([server.stop(), hub.close()]));

describe('a download goes on by range', () => {
  test('after a cut connection, a stall and a busy server', async () => {
    hub.fail(FILE, { cutAt: 10_000 });
    const stall = hub.hold(FILE, PART);
    const pull = await pulls.start(REFERENCE, { environment: { HF_HUB_DOWNLOAD_TIMEOUT: '1' } });
    await stall.reached;
    hub.fail('/resolve/', { status: 503, headers: { 'retry-after': '0' } });
    hub.fail('/resolve/', { status: 429, headers: { ratelimit: '"resolvers";r=0;t=0' } });
    await expectStored(await pulls.atRest(pull));
    expect(hub.rangesOf(FILE).at(-1)).toBe(`bytes=${PART}-`);
  });

  test('from a plain address whose ETag is the same', async () => {
    const paused = await pausedPartWay(`${url}?key=secret`);
    expect(paused).toMatchObject({
      state: 'paused',
      doneBytes: PART,
      origin: { source: 'url', reference: url },
    });
    await expectStored(await pulls.pull(`${url}?key=secret`));
    expect(hub.rangesOf(FILE)).toEqual([undefined, `bytes=${PART}-`]);
  });

  test('after it has given up on a failing server', async () => {
    const paused = await pausedPartWay(REFERENCE);
    hub.fail('/resolve/', { status: 500, headers: { 'retry-after': '0' } }, 6);
    const failed = await pulls.resume(paused);
    expect(failed).toMatchObject({ state: 'failed', doneBytes: PART, error: { code: 'retryable' } });
    await expectStored(await pulls.resume(failed));
    expect(hub.rangesOf(FILE)).toEqual([undefined, `bytes=${PART}-`]);
  });
});

describe('a download starts over, and says so,', () => {
  test('where the server ignores ranges', async () => {
    const paused = await pausedPartWay(REFERENCE);
    hub.fail(FILE, { ignoreRange: true });
    const pull = await pulls.resume(paused);
    await expectStored(pull);
    expect(pull.note).toMatch(/cannot resume f.gguf, so it starts over/);
  });

  test.each([{}, { ignoreIfRange: true }])('where the file has changed: %o', async (fault) => {
    const paused = await pausedPartWay(url);
    const changed = freshModel();
    hub.host(FILE, changed);
    hub.fail(FILE, fault);
    const pull = await pulls.resume(paused);
    await expectStored(pull, changed);
    expect(pull.note).toMatch(/has changed on the server/);
  });

  test('when it is pulled again after a push', async () => {
    await pausedPartWay(REFERENCE);
    const changed = freshModel();
    hub.publish('acme/faulty', { [FILE]: changed });
    const pull = await pulls.pull(REFERENCE);
    await expectStored(pull, changed);
    expect(pull.note).toMatch(/changed on the server/);
  });

  test('where nothing tells whether the file has changed, nor how long it is', async () => {
    const silent = { anonymous: true, chunked: true, ignoreRange: true };
    hub.fail(FILE, { ...silent, cutAt: PART });
    hub.fail(FILE, silent, 2);
    const pull = await pulls.pull(url);
    await expectStored(pull);
    expect(hub.rangesOf(FILE)).toEqual([undefined, undefined]);
  });

  test('when what it kept was damaged on disk', async () => {
    const paused = await pausedPartWay(REFERENCE);
    writeFileSync(join(downloadFolders(server.home)[0], 'files', FILE), Buffer.alloc(PART));
    const pull = await pulls.resume(paused);
    await expectStored(pull);
    expect(pull.note).toMatch(/was damaged/);
  });
});

describe('wrong bytes never become a model', () => {
  async function expectRefused(pull: Pull) {
    expect(pull).toMatchObject({ state: 'failed', error: { code: 'invalid_file' } });
    await expect(server.api('GET', '/api/models/wrong')).rejects.toMatchObject({ status: 404 });
  }

  test.each([
    ['another valid model', freshModel],
    ['too many', () => Buffer.concat([bytes, bytes])],
    ['too few', () => bytes.subarray(0, PART)],
  ])('%s', async (_, wrong) => {
    hub.fail(FILE, { bytes: wrong() }, Infinity);
    const pull = await pulls.pull(REFERENCE, { name: 'wrong' });
    await expectRefused(pull);
    expect(pull.doneBytes).toBe(0);
  });

  test('a small file that differs from its Git id', async () => {
    hub.publish('acme/side', { 'model.onnx': 'graph', 'config.json': '{"a":1}' });
    hub.fail('config.json', { bytes: Buffer.from('{"a":2}') });
    const pull = await pulls.pull('hf://acme/side', { name: 'wrong' });
    await expectRefused(pull);
    expect(pull.error?.message).toMatch(/^config.json is not the file that was promised/);
  });

  test("a file that differs from the user's digest", async () => {
    await expectRefused(await pulls.pull(url, { name: 'wrong', sha256: sha256('other') }));
    await expect(pulls.start(REFERENCE, { sha256: sha256('other') })).rejects.toThrow(sha256(bytes));
  });

  test('a web page, which a retry replaces', async () => {
    const pull = await pulls.pull(hub.host(FILE, '<!doctype html><title>Sign in</title>'), { name: 'wrong' });
    await expectRefused(pull);
    expect(pull.error?.message).toMatch(/is a web page/);
    hub.host(FILE, bytes);
    await expectStored(await pulls.resume(pull));
    await server.api('DELETE', '/api/models/wrong');
  });

  test('a damaged file in the store, which is fetched again', async () => {
    await pulls.pull(REFERENCE);
    writeFileSync(join(server.home, 'blobs', `sha256-${sha256(bytes)}`), freshModel());
    await expectStored(await pulls.pull(REFERENCE));
    expect(hub.rangesOf(FILE)).toHaveLength(2);
  });
});

test.each([
  [
    { status: 403, headers: { 'x-error-message': 'Access is disabled.' } },
    /refused acme\/faulty \(403\): Access is disabled/,
  ],
  [{ status: 429, headers: { ratelimit: '"api";r=0;t=240' } }, /too many requests.*in 4 min/],
  [{ status: 502, headers: { 'retry-after': '0' } }, /is in trouble \(502\)/],
  [{ status: 200, body: '<html>Welcome to the hotel' }, /does not answer as the Hub does/],
  [{ status: 302, headers: { location: '/api/models/again' } }, /redirects without end/],
  [{ status: 302, headers: { location: 'file:///nowhere' } }, /was not followed/],
])('a refusal is put into words: %j', async (fault, message) => {
  hub.fail('/api/', fault, Infinity);
  await expect(pulls.start(REFERENCE)).rejects.toThrow(message);
});

test('offline gets a plain message', async () => {
  const gone = await startHub();
  await gone.close();
  await expect(pulls.start(REFERENCE, { environment: { HF_ENDPOINT: gone.url } })).rejects.toThrow(
    /^127.0.0.1:\d+ cannot be reached. Check that this machine is online, and try again.$/,
  );
  await expect(pulls.start(REFERENCE, { environment: { HF_HUB_OFFLINE: '1' } })).rejects.toThrow(
    'HF_HUB_OFFLINE',
  );
  expect(hub.requests).toEqual([]);
});

test('a proxy carries all but what NO_PROXY names', async () => {
  const proxy = await startProxy(hub.ports, 'me:p@ss');
  const refused = pulls.start(REFERENCE, { environment: { HTTP_PROXY: `127.0.0.1:${proxy.port}` } });
  await expect(refused).rejects.toThrow('The proxy wants a name and a password');
  const environment = { HTTP_PROXY: `http://me:p%40ss@127.0.0.1:${proxy.port}`, NO_PROXY: 'localhost' };
  await expectStored(await pulls.pull(REFERENCE, { environment }));
  expect(proxy.seen.map((address) => new URL(address).origin)).toEqual([hub.url, hub.url, hub.url]);
  await proxy.close();
});

test('three downloads run at once, the next waits, and the same one is never run twice', async () => {
  const started: Pull[] = [];
  for (const name of ['a', 'b', 'c', 'd']) {
    hub.hold(`/${name}.gguf`, PART);
    started.push(await pulls.start(hub.host(`${name}.gguf`, bytes)));
  }
  expect(started.map(({ state }) => state)).toEqual(['downloading', 'downloading', 'downloading', 'queued']);
  expect((await pulls.start(`${hub.cdnUrl}/a.gguf`)).id).toBe(started[0].id);
  await expect(pulls.start(`${hub.cdnUrl}/a.gguf`, { name: 'other' })).rejects.toMatchObject({ status: 409 });
  await pulls.reach(started[0], PART);
  expect(await server.api('DELETE', '/api/pulls/a')).toMatchObject({ state: 'canceled' });
  await pulls.reach(started[3], PART);
  expect(downloadFolders(server.home)).toHaveLength(3);
});
