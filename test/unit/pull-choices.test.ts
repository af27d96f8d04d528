import { describe, expect, test } from 'vitest';
import type { PullRequest } from '../../common/pulls.js';
import { readCatalogue } from '../../electron/pull/catalogue.js';
import { choose } from '../../electron/pull/choose.js';
import { narrow } from '../../electron/pull/narrow.js';
import { matcher } from '../../electron/pull/patterns.js';
import { proxyFor } from '../../electron/pull/proxy.js';
import { readLabel } from '../../electron/pull/quantizations.js';
import { parsePullReference } from '../../electron/pull/reference.js';
import { requireDistinct } from '../../electron/pull/safe-path.js';
import { parseNewName } from '../../electron/store/names.js';
import { allTasks } from '../../worker/tasks/index.js';

const MIRROR = 'https://mirror.example/hub';
const parse = (text: string) => parsePullReference(text, MIRROR);

describe('references', () => {
  test.each([
    ['hf://a/b', {}],
    [' HF://models/a/b/ ', {}],
    ['hf://a/b@v1.0/onnx/model.onnx', { revision: 'v1.0', path: 'onnx/model.onnx' }],
    ['hf://a/b@refs/pr/3/x.gguf', { revision: 'refs/pr/3', path: 'x.gguf' }],
    ['hf://a/b@feature%2Fx/my file@2.gguf', { revision: 'feature/x', path: 'my file@2.gguf' }],
    ['hf.co/a/b:Q4_K_M', { quantization: 'Q4_K_M' }],
    ['https://huggingface.co/a/b/blob/main/x%20y.gguf?download=true', { revision: 'main', path: 'x y.gguf' }],
    [`${MIRROR}/a/b/resolve/v2/x.gguf`, { revision: 'v2', path: 'x.gguf' }],
  ])('%s', (text, expected) => expect(parse(text)).toEqual({ repository: 'a/b', ...expected }));

  test.each([`${MIRROR}/files/x.gguf`, 'https://huggingface.co/datasets/a/b/resolve/main/x.onnx'])(
    '%s is an address',
    (text) => expect(parse(text)).toEqual(new URL(text)),
  );

  test.each([
    ['a/b', /write hf:\/\/a\/b/],
    ['hf://b', /not of the form/],
    ['hf://../b', /not of the form/],
    ['hf://a/b/%2e%2e/x', /cannot be inside/],
    ['hf://a/b@../x', /revision/],
    ['hf://datasets/a/b', /not a model repository/],
    ['ftp://me:secret@host/x.gguf', /"ftp:\/\/host\/x.gguf" is not something to download/],
  ])('%s is refused', (text, message) => expect(() => parse(text)).toThrow(message));

  test('each entry of the catalogue has a usable name, task and reference', async () => {
    const tasks = (await allTasks()).map(({ name }) => name);
    for (const { name, task, reference } of await readCatalogue(8e9)) {
      expect(parseNewName(name)).toEqual({ name });
      expect(tasks).toContain(task);
      expect(parse(reference)).toMatchObject({ path: expect.stringMatching(/\.(gguf|onnx)$/) });
    }
  });
});

test.each([
  ['qwen2.5-7b-instruct-q4_k_m-00001-of-00002.gguf', 'Q4_K_M'],
  ['Qwen3-4B-UD-Q2_K_XL.gguf', 'UD-Q2_K_XL'],
  ['Llama-3.2-1B.IQ3_XXS.gguf', 'IQ3_XXS'],
  ['m-Q4_0_4_8.gguf', 'Q4_0_4_8'],
  ['BF16/m-00001-of-00002.gguf', 'BF16'],
  ['QwQ2-7B.gguf', undefined],
])('%s is %s', (path, label) => expect(readLabel(path, 'gguf').quantization).toBe(label));

describe('the files that a pull takes', () => {
  const WHISPER = [
    'encoder_model',
    'decoder_model',
    'decoder_model_merged',
    'decoder_with_past_model',
  ].flatMap((graph) => [`onnx/${graph}.onnx`, `onnx/${graph}_int8.onnx`]);

  function taken(paths: string[], request: Partial<PullRequest> & { path?: string } = {}, task?: string) {
    const files = paths.map((path) => ({ path, url: path, size: 1 }));
    const offers = narrow(
      files,
      { repository: 'a/b', path: request.path },
      { reference: '', ...request },
    ).map((candidate) => ({
      ...candidate,
      reference: '',
      suggestedName: '',
      origin: { source: 'hub' as const, reference: '' },
    }));
    return choose({ offers, task, gated: false }, 8e9).files.map(({ path, url }) =>
      path === url ? path : `${url} as ${path}`,
    );
  }

  test('a speech model is an encoder and its decoder, at one precision', () => {
    expect(taken([...WHISPER, 'config.json'])).toEqual([
      'onnx/encoder_model.onnx',
      'onnx/decoder_model_merged.onnx',
      'config.json',
    ]);
    const int8 = ['onnx/encoder_model_int8.onnx', 'onnx/decoder_model_merged_int8.onnx'];
    expect(taken(WHISPER, { quantization: 'INT8' })).toEqual(int8);
    expect(taken(WHISPER, { path: 'onnx/decoder_model_int8.onnx' })).toEqual(int8);
    expect(taken(WHISPER, { path: int8[0], task: 'tensors' })).toEqual([int8[0]]);
  });

  test('a voice deep in a repository comes with its own settings', () => {
    const voices = ['README.md', 'en/a/a.onnx', 'en/a/a.onnx.json', 'en/b/b.onnx', 'en/b/b.onnx.json'];
    expect(taken(voices, { path: 'en/b' })).toEqual([
      'en/b/b.onnx as b.onnx',
      'en/b/b.onnx.json as b.onnx.json',
    ]);
  });

  test('side files are found beside the export too, come with an include, and can be excluded', () => {
    const paths = ['onnx/model.onnx', 'onnx/model_q4.onnx', 'onnx/tokenizer.json', 'README.md'];
    expect(taken(paths, { include: ['*q4*'], exclude: ['*.md'] })).toEqual([
      'onnx/model_q4.onnx',
      'onnx/tokenizer.json as tokenizer.json',
    ]);
    expect(() => taken(paths, { include: ['*.gguf'] })).toThrow(
      /include: the patterns leave none of onnx\/model.onnx/,
    );
  });

  test('of both formats, a language model comes as GGUF and an embedder as ONNX', () => {
    const paths = ['m-f16.gguf', 'imatrix.gguf', 'onnx/model.onnx'];
    expect(taken(paths, {}, 'text-generation')).toEqual(['m-f16.gguf']);
    expect(taken(paths, {}, 'feature-extraction')).toEqual(['onnx/model.onnx']);
  });

  test('names that would be one on disk are refused', () => {
    expect(() => requireDistinct(['a/B.txt', 'a/b.txt'])).toThrow('Two files are named a/b.txt');
    expect(() => requireDistinct(['a/b', 'a.b', 'a'])).toThrow('Two files are named a,');
  });
});

test.each([
  ['*.gguf', 'deep/x.GGUF', true],
  ['onnx/', 'onnx/a/b', true],
  ['q[45]_?.gguf', 'q5_0.gguf', true],
  ['q[!45]*', 'q5_0.gguf', false],
  ['a.b', 'axb', false],
  ['(a+[', '(a+[', true],
])('the pattern %s on %s is %s', (pattern, path, matches) =>
  expect(matcher('include', [pattern])(path)).toBe(matches),
);

test.each([
  ['example.com', 'https://cdn.example.com', false],
  ['.example.com', 'https://example.com', false],
  ['example.com', 'https://badexample.com', true],
  ['a.example, example.com:8443', 'https://example.com', true],
  ['example.com:443', 'https://example.com', false],
  ['192.0.2.0/24', 'https://192.0.2.7', false],
  ['::1', 'https://[::1]:8000', false],
  ['*', 'https://example.com', false],
  ['', 'http://example.com', false],
])('with NO_PROXY=%s, %s goes through HTTPS_PROXY: %s', (NO_PROXY, url, proxied) => {
  expect(proxyFor(new URL(url), { HTTPS_PROXY: 'proxy.example:3128', NO_PROXY })?.host).toBe(
    proxied ? 'proxy.example:3128' : undefined,
  );
});
