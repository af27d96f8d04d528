import { isDeepStrictEqual } from 'node:util';
import type { Run } from '../../../common/runs.js';
import { isRecord } from '../../../common/schema.js';
import { FILE_TYPES, fileTypeOf } from './file-types.js';
import type { Expectation } from './read-cases.js';

const MAX_SHOWN = 300;

function shown(value: unknown): string {
  const json = JSON.stringify(value) ?? 'nothing';
  return json.length > MAX_SHOWN ? `${json.slice(0, MAX_SHOWN)}…` : json;
}

/** An object may have more keys than those expected; a list has the same length. */
function includes(actual: unknown, expected: unknown): boolean {
  if (isRecord(expected))
    return isRecord(actual) && Object.entries(expected).every(([key, value]) => includes(actual[key], value));
  if (!Array.isArray(expected)) return actual === expected;
  const sameLength = Array.isArray(actual) && actual.length === expected.length;
  return sameLength && expected.every((value, index) => includes(actual[index], value));
}

function asJson(output: unknown): unknown {
  try {
    return typeof output === 'string' ? JSON.parse(output) : output;
  } catch {
    return undefined;
  }
}

function fileProblem(type: string, files: Buffer[]): string | false {
  if (files.length === 0) return `Expected a ${type} file, and the output has no file.`;
  const other = files.find((bytes) => !FILE_TYPES[type]?.(bytes));
  return other !== undefined && `Expected a ${type} file, and it is ${fileTypeOf(other)}.`;
}

/** How a finished run falls short of a case. `files` are the contents of its output files. */
export function problemsOf(
  expected: Expectation,
  run: Pick<Run, 'output' | 'error' | 'status'>,
  files: Buffer[],
): string[] {
  const { exact, contains, pattern, json, fileType, error } = expected;
  const { output } = run;
  if (run.status !== 'succeeded') {
    const message = run.error?.message ?? 'Canceled.';
    return error !== undefined && message.includes(error) ? [] : [`The run failed: ${message}`];
  }
  const text = typeof output === 'string' ? output : (JSON.stringify(output) ?? '');
  const unmet = (what: string): string => `Expected ${what}, and got ${shown(output)}.`;
  return [
    error !== undefined && unmet(`an error with ${shown(error)}`),
    exact !== undefined && !isDeepStrictEqual(output, exact) && unmet(`exactly ${shown(exact)}`),
    contains !== undefined && !text.includes(contains) && unmet(`text with ${shown(contains)}`),
    pattern !== undefined && !new RegExp(pattern, 'u').test(text) && unmet(`a match of /${pattern}/`),
    json !== undefined && !includes(asJson(output), json) && unmet(`JSON with ${shown(json)}`),
    fileType !== undefined && fileProblem(fileType, files),
  ].filter((problem) => problem !== false);
}
