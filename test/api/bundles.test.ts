import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { exportBundle } from '../../electron/bundles/export-bundle.js';
import { importBundle } from '../../electron/bundles/import-bundle.js';
import { verifyStore } from '../../electron/upkeep/verify.js';
import { openStore, type Store } from '../support/open-store.js';
import { cli, startServer, temporaryFolder } from '../support/server.js';
import { randomAdapter, scalingModel, tinyGguf } from '../support/small-models.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { folderWith } from '../support/trainings.js';

let here: Store;
let there: Store;
beforeEach(() => void ([here, there] = [openStore(), openStore()]));
afterEach(() => Promise.all([here.close(), there.close()]));

const bundleOf = async (model: string) =>
  (await exportBundle(here.library, { model, path: temporaryFolder() }, {})).path;
const contents = () =>
  ['blobs', 'versions', 'tuneport-tmp'].flatMap((folder) => readdirSync(there.home.path(folder)));

test('an adapter arrives with its base, lineage and settings, as the same version, and answers the same', async () => {
  const base = await here.add(await tinyGguf({ endless: true, shards: 2 }), 'base');
  const lineage = {
    base: { name: 'base', version: base.version },
    data: { name: 'chats.jsonl', sha256: 'f'.repeat(64) },
    run: 'r1',
  };
  const { version } = await here.add(await randomAdapter(1), 'tuned', { base: 'base', lineage });
  here.library.saveSettings('tuned', { contextSize: 128 });
  const own = await there.add(scalingModel(), 'base');
  const path = await bundleOf('tuned');
  expect(await importBundle(there, path, {})).toMatchObject({
    name: 'tuned',
    version,
    lineage,
    settings: { contextSize: 128 },
  });
  await importBundle(there, path, { name: 'again' });
  expect(there.library.list().map((model) => [model.name, model.version])).toEqual([
    ['again', version],
    ['base', own.version],
    ['base-2', base.version],
    ['tuned', version],
  ]);
  const input = { prompt: 'a', raw: true, temperature: 0, max_tokens: 20 };
  expect(await there.predict('tuned', input)).toBe(await here.predict('tuned', input));
  expect((await verifyStore(there)).ok).toBe(true);
});

test('a linked folder arrives with its files and its corrected task, and the bundle names no path', async () => {
  const folder = await writeTinyEncoder(temporaryFolder(), { externalData: true });
  const origin = { source: 'watched-folder', reference: folder } as const;
  const { files } = await here.add(folder, 'team/raw', { task: 'tensors', link: true, origin });
  const path = await bundleOf('team/raw');
  expect(readFileSync(path).includes(folder)).toBe(false);
  expect(await importBundle(there, path, {})).toMatchObject({
    name: 'team/raw',
    task: 'tensors',
    linked: false,
    files,
  });
});

test('an export overwrites nothing, and lets no damaged file out', async () => {
  const { version } = await here.add(scalingModel(), 'scale');
  const path = await bundleOf('scale');
  await expect(exportBundle(here.library, { model: 'scale', path }, {})).rejects.toThrow('exists already');
  const file = here.home.path('versions', version, 'graph.onnx');
  writeFileSync(file, readFileSync(file).fill(1, 20, 21));
  const folder = temporaryFolder();
  await expect(exportBundle(here.library, { model: 'scale', path: folder }, {})).rejects.toThrow(
    'does not match',
  );
  expect(readdirSync(folder)).toEqual([]);
  await expect.poll(() => here.library.versions.isPinned(version)).toBe(false);
});

test('code travels by command and by download, and runs only with trust', async () => {
  const server = await startServer();
  const mark = join(temporaryFolder(), 'ran');
  const code = `import { writeFileSync } from 'node:fs';
    import { definePredictor, t } from 'tuneport';
    writeFileSync(${JSON.stringify(mark)} + (process.cwd() + import.meta.url).includes('job-'), '');
    export default definePredictor({ input: {}, output: t.string(), predict: () => 'hello' });`;
  const { version } = await server.importModel(folderWith({ 'predictor.ts': code }), 'greeter', {
    trust: true,
  });
  const path = join(temporaryFolder(), 'no-extension');
  expect(await cli(server.home, ['export', 'greeter', path, '--bundle'])).toMatchObject({ code: 0 });
  const download = await server.request('GET', '/api/models/greeter/bundle');
  expect(download.headers.get('content-disposition')).toContain('greeter.tuneport');
  expect(Buffer.from(await download.arrayBuffer()).equals(readFileSync(path))).toBe(true);
  await expect(server.importModel(path, 'copy')).rejects.toMatchObject({ fields: [{ field: 'trust' }] });
  expect(existsSync(`${mark}true`)).toBe(false);
  expect(await server.importModel(path, 'copy', { trust: true })).toMatchObject({ version });
  expect(existsSync(`${mark}true`)).toBe(true);
  await server.stop();
});

const GRAPH = readFileSync(scalingModel());
const fileOf = (path: string, bytes = GRAPH) => ({
  path,
  size: bytes.length,
  sha256: createHash('sha256').update(bytes).digest('hex'),
});

/** A sound bundle of one graph, unless told otherwise. */
function archive({ model = {}, format = 1, entries = [[{ name: 'model/graph.onnx' }, GRAPH]] } = {}) {
  const locked = {
    name: 'scale',
    engine: 'onnx',
    entry: 'graph.onnx',
    files: [fileOf('graph.onnx')],
    settings: {},
    ...model,
  };
  const tar = pack();
  tar.entry({ name: 'tuneport.lock' }, JSON.stringify({ format, tuneport: '0', model: locked }));
  for (const [header, bytes] of entries) tar.entry(header, bytes);
  tar.finalize();
  return buffer(Readable.from(tar));
}

async function importBytes(bytes: Buffer) {
  const path = join(temporaryFolder(), 'given.tuneport');
  writeFileSync(path, bytes);
  return importBundle(there, path, {});
}

const withFile = (path: string) => ({
  model: { files: [fileOf('graph.onnx'), fileOf(path)] },
  entries: [
    [{ name: 'model/graph.onnx' }, GRAPH],
    [{ name: `model/${path}` }, GRAPH],
  ],
});
const CODE = Buffer.from('throw new Error("It ran.")');

test('a bundle that another tool packed, with its folders, is taken', async () => {
  const entries = [[{ name: 'model/', type: 'directory' }], [{ name: 'model/graph.onnx' }, GRAPH]];
  const model = { settings: { device: 'cpu', ofALaterRelease: 1 } };
  expect((await importBytes(await archive({ entries, model }))).settings).toEqual({ device: 'cpu' });
});

test.each([
  ['a path up', () => archive(withFile('../../../escape')), /points outside/],
  ['an absolute path', () => archive(withFile('/escape')), /points outside/],
  ['a path with backslashes', () => archive(withFile('..\\escape')), /points outside/],
  ['a file under a file', () => archive(withFile('graph.onnx/x')), /same path/],
  ['a file listed twice', () => archive(withFile('graph.onnx')), /twice/],
  [
    'an unlisted file',
    () => archive({ entries: [[{ name: '../escape' }, GRAPH]] }),
    /does not list "..\/escape"/,
  ],
  [
    'a symbolic link',
    () => archive({ entries: [[{ name: 'model/graph.onnx', type: 'symlink', linkname: scalingModel() }]] }),
    /is a link/,
  ],
  [
    'a hard link',
    () => archive({ entries: [[{ name: 'model/graph.onnx', type: 'link', linkname: scalingModel() }]] }),
    /is a link/,
  ],
  [
    'wrong bytes',
    () => archive({ entries: [[{ name: 'model/graph.onnx' }, readFileSync(scalingModel(3))]] }),
    /does not match its digest/,
  ],
  ['a missing file', () => archive({ entries: [] }), /lacks "model\/graph.onnx"/],
  ['an entry that is not listed', () => archive({ model: { entry: 'other.onnx' } }), /none of its files/],
  ['a bad name', () => archive({ model: { name: '../up' } }), /cannot name a model/],
  ['a bad setting', () => archive({ model: { settings: { sequences: -1 } } }), /settings.sequences/],
  [
    'more bytes than it has',
    () => archive({ model: { files: [{ ...fileOf('graph.onnx'), size: 1e12 }] } }),
    /truncated/,
  ],
  ['a cut', async () => (await archive()).subarray(0, 1600), /not a sound bundle/],
  [
    'an endless header',
    () => archive({ entries: [[{ name: 'x', pax: { comment: 'x'.repeat(12e6) } }, GRAPH]] }),
    /headers is too long/,
  ],
  ['compression', async () => gzipSync(await archive()), /not a sound bundle/],
  ['nothing', () => Buffer.alloc(0), /is empty/],
  ['a later format', () => archive({ format: 2 }), /newer Tuneport/],
  [
    'code that calls itself a graph',
    () =>
      archive({
        model: { entry: 'predictor.js', files: [fileOf('predictor.js', CODE)] },
        entries: [[{ name: 'model/predictor.js' }, CODE]],
      }),
    /neither a GGUF nor an ONNX/,
  ],
])('a bundle with %s is refused with the cause, and leaves nothing', async (_, make, cause) => {
  await expect(importBytes(await make())).rejects.toMatchObject({
    name: 'TuneportError',
    message: expect.stringMatching(cause),
  });
  expect([contents(), there.names(), existsSync(there.home.path('escape'))]).toEqual([[], [], false]);
});
