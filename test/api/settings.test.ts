import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readEvents } from '../../common/sse.js';
import { readConfig } from '../../electron/config.js';
import { freePort, takePort } from '../support/ports.js';
import { cli, startServer, temporaryFolder, until } from '../support/server.js';
import { scalingModel } from '../support/small-models.js';

const home = temporaryFolder();
let server;

const change = (settings) => server.api('PATCH', '/api/settings', settings);
const statusAt = (url, headers = {}) =>
  fetch(url, { headers: { connection: 'close', ...headers } }).then(
    ({ status }) => status,
    () => 'closed',
  );

beforeAll(async () => {
  await cli(home, ['settings', `port=${await freePort()}`, 'max-queue=7', 'history=5']);
  server = await startServer({ home, port: null, args: ['--history', '50'] });
  await server.importModel(scalingModel(), 'scale');
});
afterAll(() => server.stop());

describe('a stored setting', () => {
  test('lasts, and gives way to a flag', async () => {
    const { values, defaults, fixedBy } = await server.api('GET', '/api/settings');
    expect([values.maxQueue, defaults.maxQueue, values.history]).toEqual([7, 256, 50]);
    expect(fixedBy).toMatchObject({ history: '--history' });
    expect(server.url).toBe(`http://127.0.0.1:${values.port}`);
    await expect(change({ history: 1 })).rejects.toMatchObject({
      status: 409,
      fields: [{ field: 'history' }],
    });
    expect((await change({ maxQueue: null })).values.maxQueue).toBe(256);
  });

  test.each([{ port: -1 }, { allowedOrigins: ['*'] }, { device: 'abacus' }, { apiKey: 'x' }, { host: {} }])(
    'refuses %j by name, and changes nothing',
    async (bad) => {
      const fields = [{ field: Object.keys(bad)[0] }];
      await expect(change({ maxQueue: 3, ...bad })).rejects.toMatchObject({ status: 422, fields });
      expect((await server.api('GET', '/api/settings')).values.maxQueue).toBe(256);
    },
  );

  test('takes effect at once', async () => {
    const fromPage = () => statusAt(`${server.url}/v1/models`, { origin: 'http://notes.test' });
    expect(await fromPage()).toBe(403);
    await change({ allowedOrigins: ['http://Notes.test/'] });
    expect(await fromPage()).toBe(200);

    await server.run('scale', { x: [[1, 1]] });
    await change({ memoryBudget: '10MB' });
    await until(async () => (await server.statusOf('scale')).state === 'on-disk');
    await expect(server.run('scale', { x: [[1, 1]] })).rejects.toMatchObject({ code: 'insufficient_memory' });
    await change({ memoryBudget: null, device: 'metal' });
    await server.run('scale', { x: [[1, 1]] });
    expect((await server.statusOf('scale')).fallbackReason).toContain('metal');
  });
});

describe('the port', () => {
  test('turns off for all but the owner', async () => {
    await change({ serving: false });
    for (const path of ['/v1/models', '/readyz']) expect(await statusAt(server.url + path)).toBe(503);
    expect((await server.api('GET', '/api/server')).listening).toBeUndefined();
    await change({ serving: true });
    for (const path of ['/v1/models', '/readyz']) expect(await statusAt(server.url + path)).toBe(200);
  });

  test('stays as it was when the new address cannot be had', async () => {
    const { port, release } = await takePort();
    await expect(change({ port })).rejects.toThrow('is in use');
    await release();
    await expect(change({ host: '0.0.0.0' })).rejects.toThrow('needs an API key');
    await expect(change({ tlsCert: 'absent.pem', tlsKey: 'absent.pem' })).rejects.toThrow('cannot be read');
    expect(await server.api('GET', '/api/server')).toMatchObject({
      listening: server.url,
      keyRequired: false,
    });
    expect(await statusAt(`${server.url}/v1/models`)).toBe(200);
  });

  test('moves, and leaves the owner the address that the window has', async () => {
    const [first, second] = [await freePort(), await freePort()];
    await change({ port: first });
    await change({ port: second });
    const urls = [server.url, `http://127.0.0.1:${first}`, `http://127.0.0.1:${second}`];
    expect(await Promise.all(urls.map((url) => statusAt(`${url}/v1/models`)))).toEqual([503, 'closed', 200]);
    expect((await cli(home, ['list', '--json'])).json).toHaveLength(1);
  });
});

test('live figures count runs, and measure the workers', async () => {
  const watching = new AbortController();
  const response = await server.request('GET', '/api/server/figures', undefined, {
    headers: { accept: 'text/event-stream' },
    signal: watching.signal,
  });
  const samples = [];
  let before;
  for await (const figures of readEvents(response)) {
    if (!before) {
      before = figures.totals;
      for (let run = 0; run < 5; run++) await server.run('scale', { x: [[1, 1]] });
    }
    samples.push(...figures.samples);
    if (samples.reduce((runs, sample) => runs + sample.runs, 0) < before.runs + 5) continue;
    expect(figures.totals).toMatchObject({ runs: before.runs + 5, failed: 1 });
    expect(figures.workers).toMatchObject([{ name: 'scale', kind: 'model', state: 'loaded' }]);
    expect(samples.at(-1).memoryBytes).toBe(figures.memory.mainBytes + figures.workers[0].residentBytes);
    break;
  }
  watching.abort();
  expect(samples.map(({ time }) => time - samples[0].time)).toEqual(samples.map((_, index) => index));
  expect(samples.findLast(({ runs }) => runs > 0).p95Seconds).toBeGreaterThanOrEqual(0);
});

test('the hardware is described', async () => {
  const hardware = await server.api('GET', '/api/hardware');
  expect(hardware.platform).toBe(`${process.platform}-${process.arch}`);
  expect(hardware.devices).toEqual(expect.arrayContaining(['auto', 'cpu', 'webgpu']));
  expect(hardware.diskFreeBytes).toBeGreaterThan(0);
});

test('the variables that Kubernetes makes for a service called tuneport are not taken for settings', () => {
  expect(readConfig({}, { TUNEPORT_PORT: 'tcp://127.0.0.1:80' }).port).toBe(11711);
  expect(() => readConfig({}, { TUNEPORT_PORT: 'eighty' })).toThrow('TUNEPORT_PORT must be');
});
