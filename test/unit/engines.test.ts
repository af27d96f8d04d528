import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TuneportError } from '../../common/errors.js';
import { desktopObstacle } from '../../electron/cli/desktop.js';
import { isAppPage, mayOpenExternally, mayUse } from '../../electron/shell/navigation.js';
import { Batcher } from '../../worker/engines/batcher.js';
import { loadSteppingDown } from '../../worker/engines/llama/gpu-layers.js';
import { StopFilter } from '../../worker/engines/llama/stop-filter.js';
import { planProviders } from '../../worker/engines/onnx/providers.js';
import { inspectModel } from '../../worker/inspect/inspect-model.js';
import { scalingModel, tinyGguf } from '../support/small-models.js';

test('however text is cut into pieces, the filter shows all that precedes a stop string and no more', () => {
  const word = (minLength) => fc.string({ unit: fc.constantFrom('a', 'b', 'c'), minLength, maxLength: 4 });
  fc.assert(
    fc.property(fc.array(word(0)), word(1), (pieces, stop) => {
      const filter = new StopFilter([stop]);
      expect(pieces.map((piece) => filter.push(piece)).join('') + filter.flush()).toBe(
        pieces.join('').split(stop)[0],
      );
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('the batcher groups like lengths, and a bad item fails alone', async () => {
  const batches = [];
  const batcher = new Batcher(async (items) => {
    batches.push(items);
    if (items.includes(101)) throw new Error('bad item');
    return items.map((item) => -item);
  });
  const results = await Promise.allSettled([100, 5, 101, 6].map((length) => batcher.add(length, length)));
  expect(results.map((result) => result.value ?? result.reason.message)).toEqual([-100, -5, 'bad item', -6]);
  expect(batches).toEqual([[5, 6], [100, 101], [100], [101]]);
});

test('with two lanes, two batches run at once, and a third is ready', async () => {
  const running = [];
  const run = (items) => new Promise((resolve) => running.push({ items, finish: () => resolve(items) }));
  const batcher = new Batcher(run, { lanesFor: (items) => (items > 1 ? 2 : 1) });
  const results = Promise.all([6, 5, 4, 3, 2, 1].map((length) => batcher.add(length, length)));
  await new Promise(setImmediate);
  expect(running.map(({ items }) => items)).toEqual([
    [1, 2],
    [3, 4],
  ]);
  running[1].finish();
  await expect.poll(() => running[2]?.items).toEqual([5, 6]);
  for (const { finish } of running) finish();
  expect(await results).toEqual([6, 5, 4, 3, 2, 1]);
});

// There is no GPU where these run, so the loader is a stand-in.
describe('GPU layers', () => {
  const gpuHolding = (most) => async (layers) =>
    layers <= most ? layers : Promise.reject(new Error('out of memory'));

  test('step down until the model loads', async () => {
    expect(await loadSteppingDown(32, gpuHolding(40))).toEqual({ loaded: 32 });
    expect(await loadSteppingDown(32, gpuHolding(10))).toEqual({
      loaded: 8,
      stepDownReason: expect.stringContaining('holds 8'),
    });
    await expect(loadSteppingDown(32, gpuHolding(-1))).rejects.toThrow('out of memory');
  });

  test('do not hide another failure', () =>
    expect(
      loadSteppingDown(32, async (layers) =>
        layers < 32 ? layers : Promise.reject(new Error('bad tensor')),
      ),
    ).rejects.toThrow('bad tensor'));
});

test.each([
  ['auto', 'linux-x64', ['cuda', 'cpu']],
  ['auto', 'win32-x64', ['dml', 'cpu']],
  ['auto', 'darwin-arm64', ['coreml', 'cpu']],
  ['auto', 'linux-arm64', ['cpu']],
  ['webgpu', 'linux-x64', ['webgpu', 'cpu']],
  ['cpu', 'win32-x64', ['cpu']],
])('%s on %s tries %j', (device, platform, providers) =>
  expect(planProviders(device, platform)).toEqual({ providers }),
);

test.each([
  ['ONNX', scalingModel, 300],
  ['GGUF', tinyGguf, 60],
])('a damaged %s header is read, or refused with a message', async (_, make, numRuns) => {
  const path = await make();
  const original = readFileSync(path);
  const damage = fc.array(fc.tuple(fc.nat(Math.min(original.length, 900) - 1), fc.nat(255)), {
    minLength: 1,
    maxLength: 3,
  });
  await fc.assert(
    fc.asyncProperty(damage, async (changes) => {
      const bytes = Buffer.from(original);
      for (const [offset, value] of changes) bytes[offset] = value;
      writeFileSync(path, bytes);
      await inspectModel({ path }).catch((error) => expect(error).toBeInstanceOf(TuneportError));
    }),
    { seed: 1, numRuns },
  );
});

test('the desktop window stays on the app, and hands only web links to the browser', () => {
  const app = 'http://127.0.0.1:11711/#token=x';
  const urls = [
    'http://127.0.0.1:11711/models',
    'http://127.0.0.1:117110/',
    'https://example.org',
    'file:///etc/passwd',
    'nonsense',
  ];
  expect(urls.map((url) => isAppPage(url, app))).toEqual([true, false, false, false, false]);
  expect(urls.filter(mayOpenExternally)).toEqual([urls[0], urls[2]]);
  expect(desktopObstacle({ platform: 'linux', env: { DISPLAY: ':0' }, isRoot: false })).toBeUndefined();
  expect(desktopObstacle({ platform: 'linux', env: { DISPLAY: ':0' }, isRoot: true })).toContain('root');
});

test('only the app’s own page may use the microphone, and no page the camera', () => {
  const app = 'http://127.0.0.1:11711/';
  const ask = (requestingUrl: string, ...mediaTypes: string[]) =>
    mayUse('media', { requestingUrl, mediaTypes }, app);
  expect(ask(`${app}playground`, 'audio')).toBe(true);
  expect([ask(app, 'audio', 'video'), ask(app), ask('http://127.0.0.1:1/', 'audio')]).toEqual([
    false,
    false,
    false,
  ]);
  expect(mayUse('geolocation', { requestingUrl: app }, app)).toBe(false);
});
