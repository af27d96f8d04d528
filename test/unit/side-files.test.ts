import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createTokenizer } from '../../worker/engines/tokenizer.js';
import { inspectModel } from '../../worker/inspect/inspect-model.js';
import { readCogYaml } from '../../worker/python/cog-yaml.js';
import { type Files, writeFiles } from '../support/data-files.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';

const LABELS = [...'abcdefghi', 'NaN'];
const ID_TO_LABEL = JSON.stringify({ ...LABELS });
const GRAPH = readFileSync(new URL('../../resources/starters/fashion-mnist/model.onnx', import.meta.url));

const describeWith = async (files: Files) =>
  (await inspectModel({ path: writeFiles({ 'model.onnx': GRAPH, ...files }) })).description;

it.each<[string, Files]>([
  ['lines that end in a carriage return', { 'labels.txt': LABELS.join('\r') }],
  ['a note among the ids', { 'labels.json': JSON.stringify({ ...LABELS, note: 'mine' }) }],
  ["Python's numbers", { 'config.json': `{"limits": [-Infinity, NaN], "id2label": ${ID_TO_LABEL}}` }],
])('reads labels despite %s', async (_, files) => {
  const { config, warnings } = await describeWith(files);
  expect(config.labels).toEqual(LABELS);
  expect(warnings).toBeUndefined();
});

it('says why it does not use labels that skip an id', async () => {
  const id2label = { ...LABELS, 3: undefined, 10: 'last' };
  const { config, warnings } = await describeWith({ 'config.json': JSON.stringify({ id2label }) });
  expect(config.labels).toBeUndefined();
  expect(warnings).toEqual([expect.stringContaining('no label for id 3')]);
});

it('reads the licence from a card that is not UTF-8', async () => {
  const card = Buffer.from('---\nlicense: mit\n---\nCafé', 'latin1');
  expect((await describeWith({ 'README.md': card })).facts.license).toBe('mit');
});

it('keeps to a token limit that is written as text', async () => {
  const path = await writeTinyEncoder(writeFiles());
  writeFileSync(join(path, 'tokenizer_config.json'), '{"model_max_length": "64"}');
  expect((await inspectModel({ path })).description.facts.contextLength).toBe(64);
});

it('names a tokenizer that cannot be used', async () => {
  await expect(createTokenizer({ model: { type: 'WordPiece' } })).rejects.toThrow(
    /^tokenizer.json cannot be used/,
  );
});

it('reads a cog.yaml whose lines end in a carriage return', () => {
  const folder = writeFiles({ 'cog.yaml': 'build:\r  python_version: "3.11"\rrun: "run.py:Runner"\r' });
  expect(readCogYaml(folder)).toMatchObject({ build: { python_version: '3.11' }, run: 'run.py:Runner' });
});
