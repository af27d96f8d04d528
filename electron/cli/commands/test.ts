import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import type { ImportRequest } from '../../../common/api.js';
import { toErrorInfo, TuneportError } from '../../../common/errors.js';
import type { ModelDetail } from '../../../common/models.js';
import { isFinished, type Run, type RunEvent } from '../../../common/runs.js';
import { isFileField } from '../../../common/schema.js';
import { mapStrings } from '../../../common/schema-walk.js';
import { problemsOf } from '../cases/check-run.js';
import { readCases, type TestCase } from '../cases/read-cases.js';
import { type Client, modelPath } from '../client.js';
import { type Session, withSession } from '../command.js';
import { pythonOption, venvOption } from '../python-flags.js';

type Flags = Omit<ImportRequest, 'path'>;
type Outcome = Pick<Run, 'status' | 'output' | 'error' | 'logs'>;

interface CaseResult {
  name: string;
  passed: boolean;
  problems: string[];
  logs: string[];
}

async function outcomeOf(client: Client, model: string, input: unknown): Promise<Outcome> {
  try {
    for await (const event of client.events<RunEvent>('POST', '/api/runs', { model, input })) {
      if (event.type === 'status' && isFinished(event.run.status)) return event.run;
    }
  } catch (error) {
    // Bad input is refused before there is a run, and a case may expect just that.
    if (error instanceof TuneportError) return { status: 'failed', error: toErrorInfo(error), logs: [] };
    throw error;
  }
  throw new TuneportError('shutting_down', 'The server stopped before the run finished.');
}

async function runCase(
  client: Client,
  model: ModelDetail,
  folder: string,
  { input, expect }: TestCase,
): Promise<Omit<CaseResult, 'name'>> {
  const sources = mapStrings(model.schema.input, input, isFileField, (file) =>
    /^(data|https?):/i.test(file) ? file : pathToFileURL(resolve(folder, file)).href,
  );
  const run = await outcomeOf(client, model.name, sources);
  const addresses: string[] = [];
  if (expect.fileType)
    mapStrings(model.schema.output, run.output, isFileField, (address) => addresses.push(address));
  const files = addresses.map(async (address) =>
    Buffer.from(await (await client.open('GET', address, undefined, '*/*')).arrayBuffer()),
  );
  const problems = problemsOf(expect, run, await Promise.all(files));
  return { passed: problems.length === 0, problems, logs: run.logs };
}

function describe({ name, passed, problems, logs }: CaseResult): string {
  if (passed) return `pass  ${name}`;
  return [`FAIL  ${name}`, ...problems, ...logs.slice(-20)].join('\n').replaceAll('\n', '\n      ');
}

/** The folder is linked under a passing name, in the user's own store, so that it can call the models there. */
async function testFolder(
  { client, print, onInterrupt }: Session,
  folder: string,
  flags: Flags,
): Promise<void> {
  const cases = readCases(folder);
  const name = `test-${randomBytes(4).toString('hex')}`;
  const request: ImportRequest = { ...flags, path: folder, name, link: true };
  const model = await client.json<ModelDetail>('POST', '/api/models', request);
  const remove = (): Promise<void> => client.json('DELETE', modelPath(name));
  onInterrupt(remove);
  const results: CaseResult[] = [];
  try {
    await client.json('POST', `${modelPath(name)}/load`);
    for (const [index, testCase] of cases.entries())
      results.push({
        name: testCase.name ?? `case ${index + 1}`,
        ...(await runCase(client, model, folder, testCase)),
      });
  } finally {
    await remove();
  }
  const failed = results.filter(({ passed }) => !passed).length;
  const passed = results.length - failed;
  print({ passed, failed, cases: results }, () =>
    [...results.map(describe), `${passed} passed, ${failed} failed.`].join('\n'),
  );
  if (failed > 0) throw new Error(`${failed} of ${results.length} cases failed.`);
}

export function testCommand(program: Command): void {
  program
    .command('test')
    .description("run the cases that a predictor's folder declares in tuneport.json")
    .argument('[folder]', 'a folder of code', '.')
    .option('--trust', 'let its code run, with all your permissions')
    .addOption(pythonOption())
    .addOption(venvOption())
    .addHelpText('after', '\nExample:\n  tuneport test ./my-predictor --trust')
    .action((folder: string, flags: Flags, command: Command) =>
      withSession(command, (session) => testFolder(session, resolve(folder), flags)),
    );
}
