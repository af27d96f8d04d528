import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import type { ModelDetail } from '../../common/models.js';
import type { PullPlan } from '../../common/pulls.js';
import { filesIn, HUB_TOKEN, type StandInHub, startHub } from '../support/hub.js';
import { sha256 } from '../support/hub/repositories.js';
import { downloadFolders, pullsOf } from '../support/pulls.js';
import { startServer, temporaryFolder } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';

let hub: StandInHub;
let server: Awaited<ReturnType<typeof startServer>>;
let pulls: ReturnType<typeof pullsOf>;
let seed = 0;

const gguf = async () => readFileSync(await tinyGguf({ seed: ++seed }));
const encoder = async (externalData = false) =>
  filesIn(await writeTinyEncoder(temporaryFolder(), { seed: ++seed, externalData }));
const model = (name: string): Promise<ModelDetail> => server.api('GET', `/api/models/${name}`);
const pathsOf = ({ files }: { files: { path: string }[] }) => files.map(({ path }) => path).sort();
const fetched = () =>
  hub.requests
    .filter(({ path }) => path.includes('/resolve/'))
    .map(({ path }) => path.split('/').slice(5).join('/'));

beforeAll(async () => {
  hub = await startHub();
  server = await startServer({ env: hub.env, args: ['--memory-budget', '8GB'] });
  pulls = pullsOf(server);
});
afterEach(async () => {
  await pulls.cancelAll();
  hub.reset();
  expect(downloadFolders(server.home)).toEqual([]);
});
afterAll(() => Promise.all([server.stop(), hub.close()]));

test('nothing is asked of the Hub by starting, or by reading the catalogue', async () => {
  expect((await server.api('GET', '/api/catalogue'))[0]).toMatchObject({ name: 'smollm2-135m', fit: 'fits' });
  expect(await server.api('GET', '/api/hub')).toEqual({ endpoint: hub.url });
  expect(hub.requests).toEqual([]);
});

test('only the owner may pull or search', async () => {
  for (const [method, path] of [
    ['POST', '/api/pulls'],
    ['GET', '/api/hub/search?q=a'],
    ['PUT', '/api/hub/token'],
  ])
    expect((await fetch(server.url + path, { method })).status).toBe(401);
});

describe('a repository', () => {
  test('gives one quantisation, which enters the store without a copy and records its origin', async () => {
    const bytes = await gguf();
    const others = Object.fromEntries(
      ['Q2_K', 'Q3_K_S', 'Q5_K_M', 'Q6_K', 'Q8_0', 'f16'].map((label) => [`Tiny-${label}.gguf`, label]),
    );
    const files = {
      ...others,
      'mmproj-Tiny-f16.gguf': 'x',
      'README.md': '# Tiny',
      'Tiny-Q4_K_M.gguf': bytes,
    };
    const commit = hub.publish('acme/Tiny-GGUF', files, { license: 'mit' });
    const held = hub.hold('Q4_K_M', 1000);
    const pull = await pulls.reach(await pulls.start('hf://acme/Tiny-GGUF'), 1000);
    expect(pull).toMatchObject({
      name: 'tiny-q4_k_m',
      state: 'downloading',
      doneBytes: 1000,
      totalBytes: bytes.length,
    });
    const { ino } = statSync(join(downloadFolders(server.home)[0], 'files', 'Tiny-Q4_K_M.gguf'));
    const events = await server.request('GET', `/api/pulls/${pull.id}/events`);
    held.release();
    expect(await events.text()).toMatch(/"downloading".*"importing".*"succeeded"/s);

    expect(fetched()).toEqual(['Tiny-Q4_K_M.gguf']);
    expect(statSync(join(server.home, 'blobs', `sha256-${sha256(bytes)}`)).ino).toBe(ino);
    expect((await model('tiny-q4_k_m')).origin).toEqual({
      source: 'hub',
      reference: 'hf://acme/Tiny-GGUF/Tiny-Q4_K_M.gguf',
      repository: 'acme/Tiny-GGUF',
      revision: commit,
      license: 'mit',
    });
  });

  test('says which quantisations fit, and recommends one that does', async () => {
    const sizes = {
      'big-Q8_0.gguf': 12e9,
      'big-Q4_K_M.gguf': 6e9,
      'big-Q3_K_M.gguf': 4.5e9,
      'big-Q2_K.gguf': 3e9,
    };
    hub.publish('acme/big', Object.fromEntries(Object.keys(sizes).map((path) => [path, path])), { sizes });
    const { choices }: PullPlan = await server.api('POST', '/api/pulls/plan', { reference: 'hf://acme/big' });
    expect(choices.map(({ quantization, fit, recommended }) => [quantization, fit, recommended])).toEqual([
      ['Q2_K', 'fits', false],
      ['Q3_K_M', 'fits', true],
      ['Q4_K_M', 'tight', false],
      ['Q8_0', 'too-large', false],
    ]);
    expect(fetched()).toEqual([]);
  });

  test('that cannot fit on the disk is refused first, with the bytes needed and free', async () => {
    hub.publish('acme/huge', { 'huge.gguf': 'x' }, { sizes: { 'huge.gguf': 900e12 } });
    await expect(pulls.start('hf://acme/huge')).rejects.toMatchObject({
      status: 507,
      message: expect.stringMatching(/needs 900 TB of disk, and [\d.]+ [kMGT]B is free/),
    });
    expect(fetched()).toEqual([]);
    expect(await server.api('GET', '/api/pulls')).toEqual([]);
  });

  test('is pulled at a revision, and a push in mid-download changes nothing', async () => {
    const [tagged, later] = [await gguf(), await gguf()];
    hub.publish('acme/revised', { 'r.gguf': later });
    hub.publish('acme/revised', { 'r.gguf': tagged }, { revision: 'refs/pr/7' });
    hub.hold('r.gguf', 5000);
    const paused = await pulls.pauseAt(await pulls.start('hf://acme/revised@refs/pr/7/r.gguf'), 5000);
    hub.publish('acme/revised', { 'r.gguf': later }, { revision: 'refs/pr/7' });
    await pulls.resume(paused);
    expect((await model('r')).files[0].sha256).toBe(sha256(tagged));
  });

  test('gives a split GGUF as a set, in parallel, whichever part is named', async () => {
    const shards = filesIn(dirname(await tinyGguf({ seed: ++seed, shards: 3 }, 'split.gguf')));
    const names = Object.keys(shards).sort();
    hub.publish('acme/split', Object.fromEntries(names.map((name) => [`Q8_0/${name}`, shards[name]])));
    const holds = names.map((name) => hub.hold(name, 100));
    const pull = await pulls.start(`hf://acme/split/Q8_0/${names[1]}`);
    await Promise.all(holds.map(({ reached }) => reached));
    for (const { release } of holds) release();
    await pulls.atRest(pull);
    expect(pathsOf(await model('split'))).toEqual(names);

    await expect(pulls.start('hf://acme/split', { exclude: ['*00003-of*'] })).rejects.toThrow(names[2]);
    const [first] = names.slice(0, 2).map((name) => hub.host(name, shards[name]));
    await expect(pulls.start(first)).rejects.toThrow(`does not have ${names[2]}`);
    const last = hub.host(names[2], shards[names[2]]);
    expect(await pulls.pull(last, { name: 'by-url' })).toMatchObject({ state: 'succeeded' });
    expect(pathsOf(await model('by-url'))).toEqual(names);
  });

  test('gives an ONNX graph with its data and side files, and no more; the store’s files are not fetched again', async () => {
    const needed = { ...(await encoder(true)), 'README.md': '# Encoder' };
    const extra = {
      'onnx/model_fp16.onnx': 'x',
      'model.safetensors': 'x',
      'modeling.py': 'x',
      'predictor.js': 'throw 1',
    };
    hub.publish('acme/encoder', { ...extra, ...needed }, { task: 'sentence-similarity' });
    await pulls.pull('hf://acme/encoder');
    expect(fetched().sort()).toEqual(Object.keys(needed).sort());
    expect(pathsOf(await model('encoder'))).toEqual(Object.keys(needed).sort());
    expect(
      (await server.openai.embeddings.create({ model: 'encoder', input: 'hi' })).data[0].embedding,
    ).toHaveLength(32);

    hub.reset();
    hub.publish('fork/encoder', { ...needed, 'README.md': '# Decoder' });
    expect(await pulls.pull('hf://fork/encoder', { name: 'fork' })).toMatchObject({ state: 'succeeded' });
    expect(fetched()).toEqual(['README.md']);
  });

  test('gives the external data that only the graph names, and none from outside its folder', async () => {
    const { 'onnx/model.onnx': graph, 'onnx/model.onnx_data': data, ...rest } = await encoder(true);
    const naming = (name: string) =>
      Buffer.from(graph.toString('latin1').replaceAll('model.onnx_data', name), 'latin1');
    hub.publish('acme/odd', {
      ...rest,
      'onnx/model.onnx': naming('w/my-values.bin'),
      'onnx/w/my-values.bin': data,
    });
    expect(await pulls.pull('hf://acme/odd')).toMatchObject({ state: 'succeeded' });
    expect(pathsOf(await model('odd'))).toContain('onnx/w/my-values.bin');

    const { error } = await pulls.pull(hub.host('a/b/escape.onnx', naming('../../../ab.bin')));
    expect(error?.message).toMatch(/outside the model's folder/);
    expect(hub.rangesOf('ab.bin')).toEqual([]);
  });

  test('of code is fetched only when trusted', async () => {
    const source = `import { definePredictor, t } from 'tuneport';
      export default definePredictor({ input: { text: t.string() }, output: t.string(), predict: ({ text }) => text + '!' });`;
    hub.publish('acme/shout', {
      'predictor.js': source,
      '.env': 'KEY=1',
      'notes/a.txt': 'a',
      'empty.txt': '',
    });
    await expect(pulls.start('hf://acme/shout')).rejects.toMatchObject({
      status: 403,
      fields: [{ field: 'trust' }],
    });
    expect(fetched()).toEqual([]);
    expect((await pulls.pull('hf://acme/shout', { trust: true, exclude: ['notes/'] })).error).toBeUndefined();
    expect(fetched().sort()).toEqual(['predictor.js']);
    expect((await server.run('shout', { text: 'hi' })).output).toBe('hi!');
  });

  test('cannot name a file outside the store', async () => {
    const outside = temporaryFolder();
    const hostile = [
      '../../../up.gguf',
      `${outside}/absolute.gguf`,
      'a/../../b.gguf',
      '..\\..\\c.gguf',
      'C:d.gguf',
      'e\0.gguf',
      'nul.gguf',
    ];
    const bytes = await gguf();
    hub.publish('evil/names', Object.fromEntries([...hostile, 'fine.gguf'].map((path) => [path, bytes])));
    const { choices }: PullPlan = await server.api('POST', '/api/pulls/plan', {
      reference: 'hf://evil/names',
    });
    expect(choices.map(({ file }) => file)).toEqual(['fine.gguf']);

    const disposition = `attachment; filename="../../../../..${outside}/offered.gguf"`;
    hub.fail('get', { status: 200, headers: { 'content-disposition': disposition }, body: 'x' }, 2);
    expect(pathsOf(await pulls.pull(`${hub.cdnUrl}/get`))).toEqual(['offered.gguf']);
    expect(readdirSync(outside)).toEqual([]);
  });

  test.each([
    ['the tree', ['/tree/']],
    ['every listing', ['/api/']],
  ])('is pulled and checked from a mirror that lacks %s', async (_, routes) => {
    const bytes = await gguf();
    hub.publish('acme/mirrored', { 'sub/m.gguf': bytes });
    for (const route of routes) hub.fail(route, { status: 404 }, Infinity);
    hub.fail('m.gguf', { bytes: Buffer.from(bytes).fill(1, bytes.length - 4) }, Infinity);
    expect((await pulls.pull('hf://acme/mirrored/sub/m.gguf')).error?.message).toMatch(/its hash differs/);
  });

  test.each([
    ['hf://acme/nowhere', /acme\/nowhere was not found.*HF_TOKEN/],
    ['hf://acme/plain@v9', /no such revision/],
    ['hf://acme/plain', /has no GGUF or ONNX model/],
    ['hf://acme/two', /several models \(a-Q4_0.gguf, b-Q4_0.gguf\)/],
    ['hf://acme/two/c.gguf', /c.gguf is not there. acme\/two has a-Q4_0.gguf/],
    ['hf://acme/two:Q5_0', /there is no Q5_0; choose from Q4_0/],
  ])('refuses %s', async (reference, message) => {
    hub.publish('acme/plain', { 'model.safetensors': 'x' });
    hub.publish('acme/two', { 'a-Q4_0.gguf': 'a', 'b-Q4_0.gguf': 'b' });
    await expect(pulls.start(reference)).rejects.toThrow(message);
  });
});

test('search finds both formats, the most downloaded first', async () => {
  hub.publish('a/found&1', { 'a.gguf': 'a' }, { downloads: 5, gated: true, license: 'gemma' });
  hub.publish('b/found&2', { 'b.onnx': 'b' }, { downloads: 9000, task: 'text-ranking' });
  hub.publish('c/found&3', { 'c.safetensors': 'c' });
  expect(await server.api('GET', '/api/hub/search?q=found%26')).toEqual([
    {
      repository: 'b/found&2',
      formats: ['onnx'],
      task: 'text-ranking',
      downloads: 9000,
      likes: 9,
      gated: false,
    },
    { repository: 'a/found&1', formats: ['gguf'], license: 'gemma', downloads: 5, likes: 0, gated: true },
  ]);
  expect(await server.api('GET', '/api/hub/search?q=found&format=gguf')).toHaveLength(1);
});

describe('a token', () => {
  test('opens a gated model, is kept privately, and never follows a redirect', async () => {
    hub.publish('acme/gated', { 'g.gguf': await gguf() }, { gated: true });
    await expect(pulls.start('hf://acme/gated')).rejects.toMatchObject({
      status: 403,
      message: expect.stringMatching(/acme\/gated is gated.*HF_TOKEN/),
    });
    expect(await server.api('PUT', '/api/hub/token', { token: ` ${HUB_TOKEN}\n` })).toEqual({
      endpoint: hub.url,
      token: 'saved',
    });
    expect(statSync(join(server.home, 'hub-token')).mode & 0o777).toBe(0o600);
    hub.reset();
    expect(await pulls.pull('hf://acme/gated')).toMatchObject({ state: 'succeeded' });
    const sent = new Set(hub.requests.map(({ host, headers }) => `${host} ${headers.authorization}`));
    expect([...sent]).toEqual([`hub Bearer ${HUB_TOKEN}`, 'cdn undefined']);

    // Nor does it return to the Hub by way of another host, which would then choose what it is used for.
    hub.fail('bounce', { status: 302, headers: { location: `${hub.url}/acme/gated/resolve/main/g.gguf` } });
    await expect(pulls.start(`${hub.cdnUrl}/bounce`)).rejects.toThrow(/gated/);
    expect(await server.api('DELETE', '/api/hub/token')).toEqual({ endpoint: hub.url });
  });

  test("comes from HF_TOKEN before Hugging Face's own file, and is stored with no download", async () => {
    hub.publish('acme/secret', { 's.gguf': await gguf() }, { private: true });
    const HF_HOME = temporaryFolder();
    writeFileSync(join(HF_HOME, 'token'), `${HUB_TOKEN}\r\n`);
    const stale = pulls.start('hf://acme/secret', { environment: { HF_HOME, HF_TOKEN: 'hf_stale' } });
    await expect(stale).rejects.toThrow('does not accept the token in HF_TOKEN');
    hub.hold('s.gguf', 100);
    const pull = await pulls.reach(await pulls.start('hf://acme/secret', { environment: { HF_HOME } }), 100);
    const kept = readFileSync(join(downloadFolders(server.home)[0], 'download.json'), 'utf8');
    expect(kept + JSON.stringify(pull)).not.toContain(HUB_TOKEN);
  });
});
