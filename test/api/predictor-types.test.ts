import { copyFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { cli, temporaryFolder } from '../support/server.js';

/** Each definition, and what the compiler must say of it. */
const MISTAKES = {
  'unknown-input': ['output: t.string(), predict: ({ txet }) => txet', /'txet' does not exist/],
  'wrong-output': ['output: t.integer(), predict: ({ text }) => text', /'string' is not assignable/],
  'wrong-choice': ["output: t.choice(['a']), predict: () => 'b'", /'"b"' is not assignable/],
  'missing-field': [
    'output: t.object({ a: t.float(), b: t.float() }), predict: () => ({ a: 1 })',
    /'b' is missing/,
  ],
  'not-a-stream': ['output: t.string(), async *predict() { yield "a"; }', /AsyncGenerator/],
  'wrong-tensor': [
    "output: t.tensor('int64'), predict: () => ({ shape: [0], data: new Int32Array() })",
    /bigint/,
  ],
  'unknown-model': [
    'output: t.string(), predict: (_, { models }) => models.other.name',
    /'other' does not exist/,
  ],
  'wrong-default': [
    "output: t.choice(['a'], { default: 'b' }), predict: () => 'a'",
    /'"b"' is not assignable/,
  ],
  'wrong-stage': [
    "output: t.string(), pipeline: (start) => start.stage({ name: 'a', run: () => 1 })",
    /'number' is not assignable/,
  ],
} as const;

test('in a new folder, the compiler infers types from the schema and refuses what does not fit', async () => {
  await import('../../scripts/declarations.js');
  const folder = temporaryFolder();
  await cli(temporaryFolder(), ['init', folder]);
  copyFileSync('test/support/predictors/inference.ts', join(folder, 'inference.ts'));
  for (const [name, [definition]] of Object.entries(MISTAKES)) {
    const source = `import { definePredictor, t } from 'tuneport';\ndefinePredictor({ input: { text: t.string() }, ${definition} });`;
    writeFileSync(join(folder, `${name}.ts`), source);
  }

  const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
  const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
  const said: Record<string, string> = {};
  for (const { file, messageText } of [
    ...errors,
    ...ts.getPreEmitDiagnostics(ts.createProgram(fileNames, options)),
  ]) {
    const name = basename(file?.fileName ?? 'tsconfig', '.ts');
    said[name] = (said[name] ?? '') + ts.flattenDiagnosticMessageText(messageText, '\n');
  }
  const wanted = Object.entries(MISTAKES).map(([name, [, message]]) => [
    name,
    expect.stringMatching(message),
  ]);
  expect(said).toEqual(Object.fromEntries(wanted));
});
