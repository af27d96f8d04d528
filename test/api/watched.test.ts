import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { setTag } from '../../electron/models/tagging.js';
import { presenceOf } from '../../electron/watched/observe.js';
import { openStore, type Store } from '../support/open-store.js';
import { startServer, temporaryFolder, until } from '../support/server.js';
import { scalingModel, tinyGguf } from '../support/small-models.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';

const statusOf = (store: Store) => store.folders.list()[0];
const reasons = (store: Store) =>
  statusOf(store)
    .skipped.map(({ reason }) => reason)
    .join('\n');
const hasOnly = (store: Store, ...names: string[]) =>
  until(() => String(store.names()) === String(names), String(names));

function put(path: string, bytes: Buffer | string): string {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  return path;
}
const putGraph = (path: string, factor = 2) => put(path, readFileSync(scalingModel(factor)));

async function watching(use: (store: Store, folder: string) => Promise<void>) {
  const folder = temporaryFolder();
  const store = openStore();
  store.folders.start();
  await store.settings.change({ watchedFolders: [folder] });
  await use(store, folder).finally(() => store.close());
}

test.concurrent('only finished models are picked up, and code never runs', () =>
  watching(async (store, folder) => {
    const whole = readFileSync(await tinyGguf());
    const shards = dirname(await tinyGguf({ shards: 2 }, 'split.gguf'));
    const [first, second] = readdirSync(shards).sort();
    put(join(folder, 'cut.gguf'), whole.subarray(0, whole.length / 2));
    put(join(folder, 'fetching.gguf'), whole);
    const control = put(join(folder, 'fetching.gguf.aria2'), '');
    cpSync(join(shards, second), join(folder, second));
    const mark = join(temporaryFolder(), 'ran');
    put(
      join(folder, 'code', 'predictor.js'),
      `(await import('node:fs')).writeFileSync(${JSON.stringify(mark)}, '')`,
    );
    putGraph(join(folder, 'code', 'inner.onnx'));
    await writeTinyEncoder(join(folder, 'team', 'encoder'), { externalData: true });
    await until(() => /truncated/.test(reasons(store)) && store.library.has('encoder'));
    expect(store.library.list()).toMatchObject([{ name: 'encoder', task: 'text-embedding', linked: true }]);
    for (const reason of [`lacks ${first}`, 'still being downloaded', 'never runs'])
      expect(reasons(store)).toContain(reason);

    put(join(folder, 'cut.gguf'), whole);
    cpSync(join(shards, first), join(folder, first));
    rmSync(control);
    await hasOnly(store, 'cut', 'encoder', 'fetching', 'split');
    rmSync(join(folder, second));
    await hasOnly(store, 'cut', 'encoder', 'fetching');
    expect([existsSync(mark), readdirSync(store.home.path('blobs'))]).toEqual([false, []]);
  }),
);

test.concurrent('a file that is replaced, removed and restored keeps its name, tags and settings', () =>
  watching(async (store, folder) => {
    const own = await store.add(scalingModel(9), 'scale');
    const path = putGraph(join(folder, 'scale.onnx'));
    await hasOnly(store, 'scale', 'scale-2');
    const { version } = await setTag(store, 'scale-2', 'stable', 'latest');
    store.library.saveSettings('scale-2', { device: 'cpu' });
    putGraph(path, 3);
    await until(() => store.library.detail('scale-2').version !== version);
    const replaced = store.library.detail('scale-2');
    expect(replaced.versions).toMatchObject([{ tags: ['latest', 'stable'] }]);
    rmSync(path);
    await hasOnly(store, 'scale');
    store.library.remove('scale');
    putGraph(path, 3);
    await hasOnly(store, 'scale-2');
    expect(store.library.detail('scale-2:stable')).toMatchObject({
      version: replaced.version,
      settings: { device: 'cpu' },
    });
    expect(replaced.version).not.toBe(own.version);
  }),
);

test.concurrent('a folder that goes away keeps its models, and is watched again when it is back', () =>
  watching(async (store, folder) => {
    putGraph(join(folder, 'one.onnx'));
    putGraph(join(folder, 'unwanted.onnx'));
    await hasOnly(store, 'one', 'unwanted');
    store.library.remove('unwanted');
    const before = store.library.detail('one');
    renameSync(folder, `${folder}.away`);
    await until(() => statusOf(store).state === 'unavailable');
    expect(statusOf(store).models).toEqual(['one']);
    expect(() => store.library.resolve('one').verify()).toThrow('Reconnect its drive');
    renameSync(`${folder}.away`, folder);
    await until(() => statusOf(store).state === 'watching');
    putGraph(join(folder, 'z.onnx'), 3);
    await hasOnly(store, 'one', 'z');
    expect(store.library.detail('one')).toEqual(before);
    await store.settings.change({ watchedFolders: [] });
    expect([store.folders.list(), store.names()]).toEqual([[], ['one', 'z']]);
  }),
);

test('an empty mount point on another disk is a drive that is away, not a removal', async () => {
  const folder = temporaryFolder();
  const record = { name: 'one', signature: 's', weights: [join(folder, 'models', 'one.onnx')] };
  const { dev } = statSync(folder);
  expect([
    await presenceOf({ ...record, device: dev + 1 }),
    await presenceOf({ ...record, device: dev }),
  ]).toEqual(['away', 'removed']);
});

async function scanned(flags: Record<string, string>, home?: string) {
  const store = openStore(flags, home);
  store.folders.start();
  await store.folders.scanned;
  const models = store.library.list().map(({ name, task }) => `${name} ${task}`);
  await store.close();
  return models;
}

test('a models folder of several is named by its files and folders, and a home inside it is passed over', async () => {
  const models = temporaryFolder();
  put(join(models, 'Chat Model.gguf'), readFileSync(await tinyGguf()));
  putGraph(join(models, 'iris', '1', 'model.onnx'));
  const encoder = await writeTinyEncoder(join(models, 'encoder'));
  cpSync(join(encoder, 'onnx', 'model.onnx'), join(encoder, 'onnx', 'model_quantized.onnx'));
  const home = dirname(putGraph(join(models, 'home', 'stray.onnx')));
  const expected = ['chat-model text-generation', 'encoder text-embedding', 'iris tensors'];
  expect(await scanned({ models, 'model-name': 'unused' }, home)).toEqual(expected);
  rmSync(join(models, 'iris'), { recursive: true });
  expect(await scanned({ models }, home)).toEqual(expected.slice(0, 2));
});

test('a models folder that is one model is served under the given name once ready, and is not written to', async () => {
  const folder = dirname(putGraph(join(temporaryFolder(), 'model.onnx'), 7));
  const { mtimeMs } = statSync(folder);
  const server = await startServer({ args: ['--models', folder, '--model-name', 'iris'] });
  await until(async () => (await fetch(`${server.url}/readyz`)).ok);
  expect((await server.run('iris', { x: [[1, 1]] })).output.y.data).toEqual([7, 70]);
  expect(await server.api('GET', '/api/storage/folders')).toEqual([
    { path: folder, state: 'watching', fixed: true, models: ['iris'], skipped: [] },
  ]);
  expect(await server.stop()).toBe(0);
  expect([readdirSync(folder), statSync(folder).mtimeMs]).toEqual([['model.onnx'], mtimeMs]);
});
