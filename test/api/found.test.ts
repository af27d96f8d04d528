// The other tools are not installed here: their folders are laid out as their source code lays them out.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { addFound, findHoldings, listFound } from '../../electron/found/found-models.js';
import { exportModel } from '../../electron/trainings/export-model.js';
import { openStore } from '../support/open-store.js';
import { cli, temporaryFolder } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';

const userFolder = temporaryFolder();
const ollama = join(userFolder, '.ollama', 'models');
const hub = join(userFolder, '.cache', 'huggingface', 'hub');
const env = { OLLAMA_MODELS: ollama, LMSTUDIO_HOME: join(userFolder, '.lmstudio'), HF_HUB_CACHE: hub };
const [OLD, MAIN] = ['0'.repeat(40), 'f'.repeat(40)];
const store = openStore();

const digestOf = (bytes: Buffer | string) => createHash('sha256').update(bytes).digest('hex');

function put(path: string, bytes: Buffer | string): string {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  return path;
}

function layer(kind: string, bytes: Buffer | string) {
  put(join(ollama, 'blobs', `sha256-${digestOf(bytes)}`), bytes);
  return {
    mediaType: `application/vnd.ollama.image.${kind}`,
    digest: `sha256:${digestOf(bytes)}`,
    size: bytes.length,
  };
}

const manifest = (path: string, json: object) => put(join(ollama, path), JSON.stringify(json));

/** With `spread`, each blob is in a folder of its own. */
function snapshot(repository: string, commit: string, folder: string, spread = false) {
  const root = join(hub, `models--${repository.replace('/', '--')}`);
  put(join(root, 'refs', 'main'), MAIN);
  for (const file of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    if (statSync(join(folder, file)).isDirectory()) continue;
    const bytes = readFileSync(join(folder, file));
    const blob = put(join(root, 'blobs', spread ? digestOf(bytes).slice(0, 8) : '', digestOf(bytes)), bytes);
    const link = join(root, 'snapshots', commit, file);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(relative(dirname(link), blob), link);
  }
}

beforeAll(async () => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const gguf = readFileSync(await tinyGguf({ script: 'held' }));
  const layers = [layer('model', gguf), layer('template', '{{ .Prompt }}')];
  manifest('manifests/registry.ollama.ai/library/tiny/1b', { layers });
  manifest('manifests/hf.co/owner/Repo-GGUF/latest', { layers });
  const [mlx, llama] = [[layer('tensor', 'x')], layers].map((each) =>
    layer('manifest', JSON.stringify({ layers: each })),
  );
  manifest('manifests-v2/ollama.com/team/listed/latest', { manifests: [mlx, llama] });
  manifest('manifests/registry.ollama.ai/library/adapted/latest', {
    layers: [...layers, layer('adapter', 'x')],
  });
  manifest('manifests/registry.ollama.ai/library/cut/latest', { layers: [{ ...layers[0], size: 1e9 }] });
  manifest('manifests/registry.ollama.ai/library/outside/latest', {
    layers: [{ ...layers[0], digest: `../blobs/${layers[0].digest}` }],
  });
  put(join(ollama, 'manifests/registry.ollama.ai/library/broken/latest'), '{');
  for (const file of ['Tiny-Q8_0.gguf', 'mmproj-Tiny.gguf'])
    put(join(env.LMSTUDIO_HOME, 'models', 'maker', 'Tiny-GGUF', file), gguf);
  const encoder = await writeTinyEncoder(temporaryFolder(), { externalData: true });
  snapshot('owner/Flat', OLD, encoder);
  snapshot('owner/Flat', MAIN, encoder);
  snapshot('owner/spread', MAIN, encoder, true);
  snapshot('owner/split', MAIN, dirname(await tinyGguf({ shards: 2, script: 'split' })));
});
afterAll(() => store.close());

const add = (id: string) => addFound(store.library, { id }, {});
const say = (model: string) => store.predict(model, { prompt: 'hi', temperature: 0 });

test('lists the whole models, and passes over the rest', async () => {
  const { json } = await cli(temporaryFolder(), ['found', '--json'], { env });
  expect(json.map(({ id, name }) => [id, name])).toEqual([
    ['ollama:team/listed:latest', 'listed'],
    ['ollama:hf.co/owner/Repo-GGUF:latest', 'repo-gguf'],
    ['ollama:tiny:1b', 'tiny-1b'],
    ['lm-studio:maker/Tiny-GGUF/Tiny-Q8_0.gguf', 'tiny-q8_0'],
    ['hub-cache:owner/Flat/onnx/model.onnx', 'flat'],
    ['hub-cache:owner/split/tiny-00001-of-00002.gguf', 'tiny'],
    ['hub-cache:owner/spread/onnx/model.onnx', 'spread'],
  ]);
});

test("follows each tool's defaults, variables and settings", async () => {
  const toolsAt = async (folder: string, variables: object) => [
    ...new Set(
      (await findHoldings({ env: { ...variables }, userFolder: folder }))
        .filter(({ path }) => path.startsWith(userFolder))
        .map(({ tool }) => tool),
    ),
  ];
  expect(await toolsAt(userFolder, {})).toEqual(['ollama', 'lm-studio', 'hub-cache']);
  const other = temporaryFolder();
  expect(await toolsAt(other, {})).toEqual([]);
  for (const variables of [
    { HF_HOME: dirname(hub) },
    { XDG_CACHE_HOME: join(userFolder, '.cache') },
    { HUGGINGFACE_HUB_CACHE: '${BIG}/hub', BIG: dirname(hub) },
  ])
    expect(await toolsAt(other, variables)).toEqual(['hub-cache']);
  put(join(other, '.lmstudio-home-pointer'), `${join(other, 'moved')}\n`);
  put(
    join(other, 'moved', 'settings.json'),
    JSON.stringify({ downloadsFolder: join(env.LMSTUDIO_HOME, 'models') }),
  );
  expect(await toolsAt(other, {})).toEqual(['lm-studio']);
});

test("Ollama's blob, which has no extension, runs where it is and exports as a GGUF file", async () => {
  expect(await add('ollama:tiny:1b')).toMatchObject({
    name: 'tiny-1b',
    linked: true,
    origin: { source: 'ollama' },
  });
  expect(await say('tiny-1b')).toBe('held');
  expect((await listFound(store.library)).flatMap(({ addedAs }) => addedAs ?? [])).toEqual(['tiny-1b']);
  const path = join(temporaryFolder(), 'out.gguf');
  await exportModel(store.library, { model: 'tiny-1b', path });
  expect(statSync(path).isFile()).toBe(true);
  await expect(add('ollama:cut:latest')).rejects.toMatchObject({ code: 'not_found' });
});

test("the cache's links run in place: a split GGUF, and a graph with external data", async () => {
  await add('hub-cache:owner/split/tiny-00001-of-00002.gguf');
  expect(await say('tiny')).toBe('split');
  expect(await add('hub-cache:owner/Flat/onnx/model.onnx')).toMatchObject({
    linked: true,
    origin: { revision: MAIN },
  });
  expect(readdirSync(store.home.path('blobs'))).toEqual([]);
});

test('blobs in folders of their own, which ONNX Runtime refuses through links, are shared without a copy', async () => {
  const { files } = await add('hub-cache:owner/spread/onnx/model.onnx');
  expect(await store.predict('spread', { text: 'hello' })).toEqual(
    await store.predict('flat', { text: 'hello' }),
  );
  for (const { path, sha256 } of files) {
    const cached = statSync(join(hub, 'models--owner--spread', 'snapshots', MAIN, path));
    expect(statSync(store.library.versions.blobs.blobPath(sha256)).ino).toBe(cached.ino);
  }
});
