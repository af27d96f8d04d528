import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { CONFIG_FILE } from '../../../common/code-folders.js';
import { messageOf, TuneportError } from '../../../common/errors.js';
import { decodeText } from '../../../common/text.js';
import { FILE_TYPES } from './file-types.js';

function isPattern(text: string): boolean {
  try {
    return Boolean(new RegExp(text, 'u'));
  } catch {
    return false;
  }
}

const expectation = z
  .strictObject({
    exact: z.json().optional(),
    contains: z.string().optional(),
    pattern: z.string().refine(isPattern, 'is not a regular expression').optional(),
    json: z.json().optional(),
    fileType: z.enum(Object.keys(FILE_TYPES)).optional(),
    error: z.string().optional(),
  })
  .refine(
    (checks) => Object.keys(checks).length > 0,
    'needs exact, contains, pattern, json, fileType or error',
  )
  .refine((checks) => checks.error === undefined || Object.keys(checks).length === 1, 'takes error alone');

const testCase = z.strictObject({
  name: z.string().optional(),
  input: z.record(z.string(), z.unknown()).default({}),
  expect: expectation,
});

const config = z.object({ tests: z.array(testCase).min(1) });

export type TestCase = z.infer<typeof testCase>;
export type Expectation = TestCase['expect'];

const EXAMPLE = '{ "tests": [{ "input": { "text": "hi" }, "expect": { "contains": "hi" } }] }';

export function readCases(folder: string): TestCase[] {
  const path = join(folder, CONFIG_FILE);
  const refusal = (problem: string): TuneportError =>
    new TuneportError('invalid_file', `${path} ${problem}. Declare cases there, as in ${EXAMPLE}`);
  if (!existsSync(path)) throw refusal('does not exist');
  let json: unknown;
  try {
    json = JSON.parse(decodeText(readFileSync(path), CONFIG_FILE));
  } catch (error) {
    throw refusal(`is not valid JSON (${messageOf(error)})`);
  }
  const { data, error } = config.safeParse(json);
  if (data) return data.tests;
  const issues = error.issues.map(({ path: place, message }) => `${place.join('.')}: ${message}`);
  throw refusal(`has no usable cases (${issues.join('; ')})`);
}
