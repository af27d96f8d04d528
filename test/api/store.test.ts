import { createHash } from 'node:crypto';
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startServer, temporaryFolder, until } from '../support/server.js';
import { scalingModel, tinyGguf } from '../support/small-models.js';
import { CHATML_TEMPLATE } from '../support/tiny-gguf.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';

let server;
beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());

const filesIn = (home) =>
  ['blobs', 'versions', 'tuneport-tmp'].flatMap((folder) => readdirSync(join(home, folder)));
const scaled = async (model) => (await server.run(model, { x: [[1, 1]] })).output.y.data;
const say = async (model) => (await server.run(model, { prompt: 'hi', temperature: 0 })).output;

function fileOf(name, content) {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  return path;
}

function cut(path, share) {
  truncateSync(path, Math.floor(statSync(path).size * share));
  return path;
}

describe('import', () => {
  test('reads the facts of a GGUF, and stores it by its digest', async () => {
    const path = await tinyGguf(
      { architecture: 'qwen3', quantization: 'Q8_0', metadata: { 'general.license': 'mit' } },
      'My Model (1).gguf',
    );
    const model = await server.importModel(path);
    const sha256 = createHash('sha256').update(readFileSync(path)).digest('hex');
    expect(model).toMatchObject({
      name: 'my-model-1',
      endpoints: ['chat', 'completions'],
      facts: {
        architecture: 'qwen3',
        quantization: 'Q8_0',
        contextLength: 1024,
        chatTemplate: CHATML_TEMPLATE,
        license: 'mit',
      },
      files: [{ sha256 }],
      status: { state: 'on-disk' },
    });
    expect(readFileSync(join(server.home, 'blobs', `sha256-${sha256}`)).equals(readFileSync(path))).toBe(
      true,
    );
  });

  test('of any shard brings the set, which runs without the originals', async () => {
    const first = await tinyGguf({ shards: 3, script: 'split' });
    const model = await server.importModel(first.replace('00001-of', '00002-of'), 'split');
    expect(model.files).toHaveLength(3);
    rmSync(dirname(first), { recursive: true });
    expect(await say('split')).toBe('split');
  });

  test("of a folder takes the model's files and its card, and leaves the rest", async () => {
    const folder = await writeTinyEncoder(temporaryFolder(), { externalData: true });
    writeFileSync(join(folder, 'README.md'), '---\r\nlicense: apache-2.0\r\n---\r\nA card.');
    writeFileSync(join(folder, 'model.safetensors'), 'other weights');
    const model = await server.importModel(folder, 'owner/encoder');
    expect(model).toMatchObject({
      task: 'text-embedding',
      facts: { architecture: 'bert', license: 'apache-2.0', contextLength: 128 },
    });
    expect(model.facts.inputs[0]).toMatchObject({ name: 'input_ids', dtype: 'int64' });
    expect(model.files.map(({ path }) => path)).toEqual([
      '1_Pooling/config.json',
      'README.md',
      'config.json',
      'onnx/model.onnx',
      expect.stringMatching(/^onnx\/model.*data/),
      'tokenizer.json',
    ]);
    expect((await server.importModel(join(folder, 'onnx', 'model.onnx'), 'by-file')).task).toBe(
      'text-embedding',
    );
  });

  test('under a name that exists adds a version, and the old one still runs', async () => {
    const old = await server.importModel(scalingModel(2), 'versioned');
    await server.importModel(scalingModel(3), 'versioned');
    expect([await scaled('versioned'), await scaled(`versioned:${old.version.slice(0, 12)}`)]).toEqual([
      [3, 30],
      [2, 20],
    ]);
    await server.api('DELETE', '/api/models/versioned:latest');
    expect(await scaled('versioned')).toEqual([2, 20]);
  });

  test('stores shared bytes once, and removes them with their last model', async () => {
    const before = filesIn(server.home);
    const path = scalingModel(5);
    copyFileSync(path, `${path}.copy.onnx`);
    await server.importModel(path, 'one');
    await server.importModel(`${path}.copy.onnx`, 'two');
    expect(
      filesIn(server.home).filter((name) => name.startsWith('sha256-') && !before.includes(name)),
    ).toHaveLength(1);
    await server.api('DELETE', '/api/models/one');
    expect(await scaled('two')).toEqual([5, 50]);
    const { pid } = await server.statusOf('two');
    await server.api('DELETE', '/api/models/two');
    expect(filesIn(server.home)).toEqual(before);
    await until(() => !existsSync(`/proc/${pid}`));
  });

  test('by link copies nothing, notices a change, and spares the original', async () => {
    const before = filesIn(server.home);
    const path = scalingModel(7);
    await server.importModel(path, 'linked', { link: true });
    expect(filesIn(server.home)).toEqual(before);
    renameSync(path, `${path}.away`);
    await expect(scaled('linked')).rejects.toMatchObject({
      status: 503,
      message: expect.stringContaining('is missing'),
    });
    renameSync(`${path}.away`, path);
    expect(await scaled('linked')).toEqual([7, 70]);
    await server.api('POST', '/api/models/linked/unload');
    appendFileSync(path, 'x');
    await expect(scaled('linked')).rejects.toThrow('has changed');
    await server.api('DELETE', '/api/models/linked');
    expect(existsSync(path)).toBe(true);
  });

  test('of an upload leaves no second copy', async () => {
    const form = new FormData();
    form.append('file', new Blob([readFileSync(scalingModel(9))]), 'földer/up.onnx');
    const { path } = await server.api('POST', '/api/uploads', form);
    await server.importModel(path, 'uploaded', { link: true });
    expect(existsSync(path)).toBe(false);
    expect(await scaled('uploaded')).toEqual([9, 90]);
  });
});

async function encoderWith(change) {
  const folder = await writeTinyEncoder(temporaryFolder(), { externalData: true });
  change(
    folder,
    join(
      folder,
      'onnx',
      readdirSync(join(folder, 'onnx')).find((name) => name !== 'model.onnx'),
    ),
  );
  return folder;
}

function pointOutside(folder) {
  const path = join(folder, 'onnx', 'model.onnx');
  writeFileSync(path, readFileSync(path, 'latin1').replaceAll('model.onnx', '../el.onnx'), 'latin1');
}

function linkOutside(_, data) {
  const elsewhere = join(temporaryFolder(), 'private');
  renameSync(data, elsewhere);
  symlinkSync(elsewhere, data);
}

async function withoutShard() {
  const first = await tinyGguf({ shards: 3 });
  rmSync(first.replace('00001-of', '00003-of'));
  return first;
}

function twoModels() {
  const path = scalingModel();
  copyFileSync(path, join(dirname(path), 'other.onnx'));
  return dirname(path);
}

test.each([
  [
    'a GGUF cut in its weights',
    async () => cut(await tinyGguf(), 0.9),
    /truncated: it has \d+ bytes, and its tensors need \d+/,
  ],
  ['a GGUF cut in its header', async () => cut(await tinyGguf(), 0.002), /truncated/],
  ['a missing shard', withoutShard, /lacks tiny-00003-of-00003\.gguf/],
  ['a cut ONNX file', () => cut(scalingModel(), 0.7), /truncated/],
  ['missing external data', () => encoderWith((_, data) => rmSync(data)), /which is missing/],
  ['cut external data', () => encoderWith((_, data) => cut(data, 0.5)), /which is truncated/],
  ['external data elsewhere', () => encoderWith(pointOutside), /outside the model's folder/],
  ['external data that links elsewhere', () => encoderWith(linkOutside), /link to a file outside/],
  [
    'a cut tokenizer',
    () => encoderWith((folder) => cut(join(folder, 'tokenizer.json'), 0.5)),
    /tokenizer.json is not valid JSON/,
  ],
  ['a GGUF reranker', () => tinyGguf({ metadata: { 'llama.pooling_type': { uint32: 4 } } }), /reranker/],
  ['an empty file', () => fileOf('a.gguf', ''), /is empty/],
  ['a web page', () => fileOf('a.gguf', '<!DOCTYPE html><html>'), /web page/],
  [
    'an LFS pointer',
    () => fileOf('a.onnx', 'version https://git-lfs.github.com/spec/v1\n'),
    /Git LFS pointer/,
  ],
  ['safetensors', () => fileOf('a.safetensors', '\x10\0\0\0\0\0\0\0{"__metadata__":{}}'), /safetensors/],
  ['other bytes', () => fileOf('a.onnx', 'just some text'), /neither a GGUF nor an ONNX/],
  ['a folder without a model', temporaryFolder, /no \.gguf or \.onnx file/],
  ['a folder with two', twoModels, /2 models \(graph.onnx, other.onnx\)/],
  ['no file', () => join(temporaryFolder(), 'absent'), /no file or folder/],
])('%s is refused with the cause, and leaves nothing behind', async (_, make, cause) => {
  const before = filesIn(server.home);
  await expect(server.importModel(await make(), 'refused')).rejects.toThrow(cause);
  expect(filesIn(server.home)).toEqual(before);
  await expect(server.statusOf('refused')).rejects.toMatchObject({ status: 404 });
});

test.each(['../up', 'a b', '', 'a/b/c', '.hidden', "x'; DROP TABLE models"])(
  '%j cannot name a model',
  (name) =>
    expect(server.importModel(scalingModel(), name)).rejects.toMatchObject({
      status: 422,
      fields: [{ field: 'name' }],
    }),
);

test.each([['../escape'], ['a/../../escape'], ['twice', 'twice']])(
  'an upload named %j is refused',
  async (...names) => {
    const before = filesIn(server.home);
    const form = new FormData();
    for (const name of names) form.append('file', new Blob(['x']), name);
    await expect(server.api('POST', '/api/uploads', form)).rejects.toMatchObject({ status: 422 });
    expect(filesIn(server.home)).toEqual(before);
  },
);

test('an import cut short by SIGKILL leaves nothing after the next start, and harms nothing', async () => {
  const home = temporaryFolder();
  const first = await startServer({ home });
  await first.importModel(scalingModel(), 'kept');
  const before = filesIn(home);
  const large = await tinyGguf();
  truncateSync(large, 2 ** 30);
  const response = await first.request(
    'POST',
    '/api/models',
    { path: large },
    { headers: { accept: 'text/event-stream' } },
  );
  await response.body.getReader().read();
  await first.stop('SIGKILL');
  expect(filesIn(home)).not.toEqual(before);
  const second = await startServer({ home });
  expect((await second.api('GET', '/api/models')).map(({ name }) => name)).toEqual(['kept']);
  expect(filesIn(home)).toEqual(before);
  await second.stop();
});
