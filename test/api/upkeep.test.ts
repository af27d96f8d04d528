import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statfsSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { toErrorInfo } from '../../common/errors.js';
import { hashFile } from '../../common/hash-file.js';
import { collectGarbage } from '../../electron/upkeep/collect.js';
import { diskUse } from '../../electron/upkeep/disk-use.js';
import { verifyStore } from '../../electron/upkeep/verify.js';
import { openStore, type Store } from '../support/open-store.js';
import { cli, startServer, temporaryFolder } from '../support/server.js';
import { randomAdapter, scalingModel, tinyGguf } from '../support/small-models.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { afterSteps, folderWith, labelledCsv, untilAtRest } from '../support/trainings.js';

let store: Store;
beforeEach(() => void (store = openStore()));
afterEach(async () => {
  vi.restoreAllMocks();
  await store.close();
});

const sizeOf = (path: string) => statSync(path).size;
const blobOf = ({ files }) => store.library.versions.blobs.blobPath(files[0].sha256);
const contents = () =>
  ['blobs', 'versions', 'tuneport-tmp'].flatMap((folder) => readdirSync(store.home.path(folder)));
const problems = async () =>
  (await verifyStore(store)).problems.map(({ kind, path, models }) => [kind, path, ...models]);

test('disk use counts a file once, as own, shared or linked', async () => {
  const [base, adapter, one, two] = [
    await tinyGguf(),
    await randomAdapter(1),
    scalingModel(2),
    scalingModel(3),
  ];
  await store.add(base, 'base');
  await store.add(adapter, 'tuned', { base: 'base' });
  await store.add(one, 'scale');
  await store.add(two, 'scale', { link: true });
  const use = await diskUse(store);
  expect(use.models).toEqual([
    { name: 'tuned', versions: 1, own: sizeOf(adapter), shared: sizeOf(base), linked: 0 },
    { name: 'scale', versions: 2, own: sizeOf(one), shared: 0, linked: sizeOf(two) },
    { name: 'base', versions: 1, own: 0, shared: sizeOf(base), linked: 0 },
  ]);
  expect(use.parts[0]).toEqual({ name: 'Models', bytes: sizeOf(base) + sizeOf(adapter) + sizeOf(one) });
  store.library.remove('base');
  expect((await diskUse(store)).models[0]).toMatchObject({
    name: 'tuned',
    own: sizeOf(base) + sizeOf(adapter),
  });
});

test('a finished download enters the store as the same file, with its origin', async () => {
  const path = join(store.home.temporaryFolder('download'), 'graph.onnx');
  renameSync(scalingModel(), path);
  const origin = { source: 'hub', reference: 'hf://owner/repo', revision: 'abc' } as const;
  const downloaded = new Map([[path, (await hashFile(path)).sha256]]);
  const model = await store.add(path, 'pulled', { downloaded, origin });
  expect(statSync(blobOf(model)).ino).toBe(statSync(path).ino);
  expect(model).toMatchObject({ origin, versions: [{ origin }] });
});

describe('collection', () => {
  test('removes orphans and, when asked, untagged versions; a dry run says the same and removes nothing', async () => {
    const old = await store.add(scalingModel(2), 'scale');
    await store.add(scalingModel(3), 'scale');
    const orphan = join('blobs', `sha256-${'a'.repeat(64)}`);
    writeFileSync(store.home.path(orphan), 'lost');
    writeFileSync(store.home.path('blobs', 'notes.txt'), "the user's");
    const before = contents();
    const promised = collectGarbage(store, { dryRun: true, untagged: true });
    expect(promised).toEqual({ versions: [`scale:${old.version}`], orphans: [orphan], bytes: old.size + 4 });
    expect(contents()).toEqual(before);
    expect(collectGarbage(store, { untagged: true })).toEqual(promised);
    expect(existsSync(blobOf(old))).toBe(false);
    expect(await problems()).toEqual([['orphaned', store.home.path('blobs', 'notes.txt')]]);
  });

  test('at every turn of an import, whose blob and base lose their last model meanwhile, harms nothing', async () => {
    const [adapter, weights] = [await randomAdapter(1), await tinyGguf()];
    await store.add(weights, 'base');
    await store.add(adapter, 'twin', { base: 'base' });
    let turns = 0;
    let isDone = false;
    const imports = Promise.all([store.add(adapter, 'tuned', { base: 'base' }), store.add(weights, 'again')]);
    void imports.finally(() => (isDone = true));
    store.library.remove('base', 'twin');
    for (; !isDone; turns++) {
      expect(collectGarbage(store, { untagged: true }).orphans).toEqual([]);
      await new Promise(setImmediate);
    }
    await imports;
    expect(turns).toBeGreaterThan(5);
    expect(store.names()).toEqual(['again', 'tuned']);
    expect(await verifyStore(store)).toMatchObject({ ok: true, files: 2 });
  });

  test('beside a training keeps its base, though the model is removed', async () => {
    const server = await startServer();
    const folder = folderWith({ 'words.csv': labelledCsv(80) });
    await server.importModel(await writeTinyEncoder(join(folder, 'encoder')), 'encoder');
    const input = { max_steps: 120, batch_size: 4, learning_rate: 0.003 };
    const { id } = await server.api('POST', '/api/trainings', {
      base: 'encoder',
      data: join(folder, 'words.csv'),
      name: 'sorter',
      input,
    });
    await server.api('DELETE', '/api/models/encoder');
    expect(await server.api('POST', '/api/storage/gc', { untagged: true })).toMatchObject({ bytes: 0 });
    await afterSteps(server, id, 1);
    let training;
    const ending = untilAtRest(server, id).then((last) => (training = last));
    while (!training)
      await Promise.all([
        server.api('POST', '/api/storage/gc', { untagged: true }),
        new Promise((done) => setTimeout(done, 20)),
      ]);
    expect(await ending).toMatchObject({ status: 'succeeded' });
    expect(await server.api('POST', '/api/storage/verify')).toMatchObject({ ok: true });
    await server.stop();
  });
});

describe('verification', () => {
  const flipAByte = (path: string) => writeFileSync(path, readFileSync(path).fill(1, 20, 21));

  test.each([
    ['changed', flipAByte],
    ['missing', rmSync],
  ])('finds a %s blob, names each model, and importing again repairs them all', async (kind, harm) => {
    const path = scalingModel();
    const other = join(dirname(path), 'other.onnx');
    writeFileSync(other, readFileSync(path));
    const model = await store.add(path, 'one');
    await store.add(other, 'two');
    await store.add(scalingModel(3), 'sound');
    harm(blobOf(model));
    expect(await problems()).toEqual([[kind, blobOf(model), 'one', 'two']]);
    await store.add(path, 'one');
    expect(await verifyStore(store)).toMatchObject({ ok: true, files: 2 });
  });

  test("finds a file swapped in a version's folder, and its remedy works", async () => {
    const { version } = await store.add(scalingModel(), 'scale');
    const path = store.home.path('versions', version, 'graph.onnx');
    renameSync(scalingModel(9), path);
    expect(await problems()).toEqual([['changed', path, 'scale']]);
    rmSync(path);
    store.library.resolve('scale').verify();
    expect([await problems(), existsSync(path)]).toEqual([[], true]);
  });

  test('follows a linked drive as it goes away, comes back and is written to', async () => {
    const path = scalingModel();
    const drive = dirname(path);
    await store.add(path, 'scale', { link: true });
    renameSync(drive, `${drive}.away`);
    expect(await problems()).toEqual([['missing', path, 'scale']]);
    expect(() => store.library.resolve('scale').verify()).toThrow('Reconnect its drive');
    collectGarbage(store, { untagged: true });
    renameSync(`${drive}.away`, drive);
    expect(await problems()).toEqual([]);
    utimesSync(path, 1, 1);
    expect(await problems()).toEqual([['changed', path, 'scale']]);
    await store.add(path, 'scale', { link: true });
    expect(await problems()).toEqual([]);
    appendFileSync(path, 'x');
    expect(await problems()).toEqual([['changed', path, 'scale']]);
  });

  test('finds an orphaned folder, and rows that name nothing', async () => {
    await store.add(scalingModel(), 'scale');
    const folder = store.home.path('versions', 'b'.repeat(64));
    mkdirSync(folder);
    expect(await problems()).toEqual([['orphaned', folder]]);
    store.database.exec('PRAGMA foreign_keys = OFF; DELETE FROM models');
    expect(await problems()).toEqual([['database', store.home.path('tuneport.db')]]);
  });

  test.each([
    ['its header', 0],
    ['its tables', 4096],
  ])('reports a database damaged in %s, as a command', async (_, from) => {
    await store.add(scalingModel(), 'scale');
    const home = temporaryFolder();
    writeFileSync(join(home, 'tuneport.db'), store.database.serialize().fill(0xaa, from, 5 * 4096));
    expect(await cli(home, ['verify', '--json'])).toMatchObject({
      code: 1,
      json: { ok: false, problems: [{ kind: 'database', remedy: expect.stringContaining('backup') }] },
    });
  });
});

describe('a full disk', () => {
  async function refusal(path: string) {
    const before = contents();
    const error = await store.add(path, 'scale').catch(toErrorInfo);
    expect(contents()).toEqual(before);
    return error;
  }

  test('refuses an import that cannot fit before it begins', async () => {
    const path = await tinyGguf();
    const { bavail, bsize } = statfsSync(store.home.folder);
    truncateSync(path, 2 * bavail * bsize);
    expect(await refusal(path)).toEqual({
      code: 'insufficient_storage',
      message: expect.stringMatching(/needs .* is free/),
    });
    rmSync(path);
  });

  test('in the copy or in the database loses nothing, and the import works once there is room', async () => {
    const { version } = await store.add(scalingModel(), 'scale');
    const path = await tinyGguf({ chatTemplate: 'x'.repeat(200_000) });
    const full = { code: 'insufficient_storage', message: expect.stringContaining('disk is full') };
    const handle = await open(path);
    vi.spyOn(Object.getPrototypeOf(handle), 'sync').mockRejectedValueOnce(
      Object.assign(new Error('write'), { code: 'ENOSPC' }),
    );
    await handle.close();
    expect(await refusal(path)).toEqual(full);
    store.database.pragma('max_page_count = 1');
    expect(await refusal(path)).toEqual(full);
    expect([store.library.detail('scale').version, await problems()]).toEqual([version, []]);
    store.database.pragma('max_page_count = 100000');
    expect((await store.add(path, 'scale')).versions).toHaveLength(2);
  });
});

test('a version from an earlier describer gains the new inputs, once its files can be read', async () => {
  const folder = await writeTinyEncoder(temporaryFolder());
  const fresh = await store.add(await tinyGguf(), 'chat');
  const corrected = await store.add(folder, 'raw', { task: 'tensors', link: true });
  store.database.exec(
    "UPDATE versions SET description = json_remove(description, '$.revision', '$.schema.input.properties.temperature')",
  );
  await store.close();
  store = openStore({}, store.home.folder);
  expect(store.library.detail('chat').schema).not.toEqual(fresh.schema);
  renameSync(folder, `${folder}.away`);
  await Promise.all(['chat', 'raw'].map((name) => store.library.pendingWork(name)));
  expect(store.library.detail('chat')).toEqual(fresh);
  expect(store.library.mayHavePendingWork).toBe(true);
  renameSync(`${folder}.away`, folder);
  vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000);
  await store.library.pendingWork('raw');
  expect(store.library.detail('raw')).toEqual(corrected);
  expect(store.library.mayHavePendingWork).toBe(false);
});
