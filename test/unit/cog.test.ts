// What needs no Python. test/real/cog.test.ts runs the models.
import { expect, test } from 'vitest';
import { readCogYaml } from '../../worker/python/cog-yaml.js';
import { CogMetrics } from '../../worker/python/metrics.js';
import { schemaOf, type Signature } from '../../worker/python/schemas.js';
import { describeTrainer } from '../../worker/python/trainer.js';
import { folderWith } from '../support/trainings.js';

const FILE = { type: 'string', 'x-meaning': 'file' } as const;
const read = (text: string) => readCogYaml(folderWith({ 'cog.yaml': text }));
const signature = (properties: Signature['properties'], required: string[] = []): Signature => ({
  properties,
  required,
  output: FILE,
  isAsync: false,
  concurrency: 1,
  summary: '',
});

test('cog.yaml keeps 3.10 as written, and may have empty sections', () => {
  const { build } = read(
    'build:\n  gpu: true\n  python_version: 3.10\n  system_packages:\n  # - git\nrun: a.py:A',
  );
  expect(build).toMatchObject({ python_version: '3.10', system_packages: [] });
});

test.each([
  ['run: [', /not valid YAML/],
  ['', /needs a line such as run/],
  ['run: a.py:A\npredict: b.py:B', /both run and predict/],
  ['run: a.py:A\nconcurrency: {max: 0}', /concurrency\.max/],
])('the cog.yaml %j is refused', (text, message) => expect(() => read(text)).toThrow(message));

test('a pattern or default that would fail every run is left to Python', () => {
  const { input } = schemaOf(
    signature({
      ours: { type: 'string', pattern: '^a', default: 'ab' },
      theirs: { type: 'string', pattern: '(?P<x>a)', default: 'a' },
      unlisted: { type: 'integer', enum: [1, 2], default: 0 },
      prompt: { type: 'string' },
    }),
  );
  expect(input.properties).toEqual({
    ours: { type: 'string', pattern: '^a', default: 'ab' },
    theirs: { type: 'string', default: 'a' },
    unlisted: { type: 'integer', enum: [1, 2] },
    // Not a prompt to complete, since the output is a file.
    prompt: { type: 'string', 'x-meaning': 'text' },
  });
});

test("a trainer's files take the data, and its other inputs are the settings", () => {
  const inputs = signature({ eval_file: FILE, logo: FILE, corpus: FILE, steps: { type: 'integer' } }, [
    'corpus',
  ]);
  const { trainer, dataInputs } = describeTrainer('train.py:train', inputs);
  expect(dataInputs).toMatchObject({ data: { name: 'corpus' }, validation: { name: 'eval_file' } });
  expect(trainer.input.properties).toEqual({ steps: { type: 'integer' } });
  expect(() => describeTrainer('train.py:train', { ...inputs, required: ['logo', 'corpus'] })).toThrow(
    /requires corpus/,
  );
});

test('a metric changes its type only after it is deleted', () => {
  const values = {};
  const metrics = new CogMetrics((event) => event.type === 'metric' && Object.assign(values, event.values));
  const set = (value: string | number | null) => metrics.record({ key: 'state', value, mode: 'replace' });
  set(1);
  expect(() => set('done')).toThrow(/cannot become a string/);
  set(null);
  set('done');
  expect(values).toEqual({ state: 'done' });
});
