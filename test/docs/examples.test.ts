// Runs the examples of the README and the manual, page by page, on one real server. Only `tuneport`, `curl` and
// JavaScript run unasked; any other example must be in listed.ts.
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { StandInHub } from '../support/hub.js';
import { launch, outputOf } from '../support/programs.js';
import { startServer, temporaryFolder, until } from '../support/server.js';
import { NOT_RUN, PREDICTORS, QUOTED } from './listed.js';
import { type Block, blocksOf, commandsOf, PAGES, textOf } from './pages.js';
import { makeWorkspace, writeInto } from './workspace.js';

/** These make the models that other pages use. */
const FIRST = [
  'README.md',
  'docs/recipes/text-classification.md',
  'docs/fine-tuning.md',
  'docs/speech.md',
  'docs/models.md',
];

const PRELUDE = `import { createReadStream } from 'node:fs';
import OpenAI from 'openai';
const openai = new OpenAI({ baseURL: process.env.TUNEPORT_URL + '/v1', apiKey: 'unused' });`;

const examples = [...new Set([...FIRST, ...PAGES])]
  .flatMap(blocksOf)
  .flatMap((block) =>
    block.language === 'sh' ? commandsOf(block).map((code) => ({ ...block, code })) : block,
  );

function entryFor<Value>(list: Record<string, Value>, { code }: Block): Value | undefined {
  return Object.entries(list).find(([start]) => code.startsWith(start))?.[1];
}

let hub: StandInHub;
let server: Awaited<ReturnType<typeof startServer>>;
let options: { cwd: string; env: NodeJS.ProcessEnv };
let standIns: [string | RegExp, string][];

beforeAll(async () => {
  hub = await new StandInHub().start();
  const { folder, digest } = await makeWorkspace(hub);
  const user = { ...hub.env, HOME: folder, OLLAMA_MODELS: join(folder, '.ollama/models') };
  server = await startServer({ home: join(folder, '.tuneport'), args: ['--starters'], env: user });
  await server.importModel(join(folder, 'detector.onnx'), 'detector');
  const PATH = join(folder, 'node_modules/.bin') + delimiter + process.env.PATH;
  const env = { ...user, PATH, TUNEPORT_HOME: server.home, TUNEPORT_URL: server.url, TOKEN: server.token };
  options = { cwd: folder, env };
  standIns = [
    ['http://127.0.0.1:11711', server.url],
    ['https://example.com', hub.cdnUrl],
    ['DIGEST', digest],
    ['/NAME/', '/detector/'],
    [/ \/(mnt|srv)\//g, ' $1/'],
    [/^tuneport train .*/g, '$& -i max_steps=2'],
    [/^curl /g, 'curl --silent --show-error --fail-with-body '],
  ];
});

afterAll(() => Promise.all([server?.stop(), hub?.close()]));

/** With what this machine has in place of the reader's own addresses and paths, and with trainings cut short. */
function localised(code: string): string {
  const local = standIns.reduce((text, [theirs, ours]) => text.replaceAll(theirs, ours), code);
  const hosts = [...local.matchAll(/https?:\/\/([^/:\s'"]+)/g)].map(([, host]) => host);
  expect(hosts.filter((host) => host !== '127.0.0.1' && host !== 'localhost')).toEqual([]);
  return local;
}

async function serve(command: string): Promise<void> {
  const env = { ...options.env, TUNEPORT_HOME: temporaryFolder(), TUNEPORT_PORT: '0' };
  const own = launch('sh', ['-c', `exec ${command}`], { ...options, env });
  try {
    const [, url] = await own.prints(/Listening on (\S+)\n/);
    await until(async () => (await fetch(`${url}/readyz`)).ok);
    const { data } = await (await fetch(`${url}/v1/models`)).json();
    expect(data.length > 0).toBe(command.includes('--models'));
  } finally {
    own.child.kill();
    await own.exited;
  }
}

async function runCommand({ code }: Block): Promise<void> {
  expect(code, 'This command is neither run nor listed.').toMatch(
    /^(tuneport |curl .*http:\/\/127\.0\.0\.1:11711\/)/,
  );
  const command = localised(code);
  await (command.includes('--serve') ? serve(command) : outputOf('sh', ['-c', command], options));
}

async function runScript({ code }: Block): Promise<void> {
  const script = code.includes('import ') ? code : `${PRELUDE}\n{\n${code}}`;
  await outputOf(process.execPath, ['--input-type=module', '-e', localised(script)], options);
  // A job that it only started would go on beside the other examples.
  for (const { id, phase } of await server.api('GET', '/api/trainings'))
    if (phase) await server.request('POST', `/api/trainings/${id}/cancel`);
}

async function runPredictor(files: Record<string, string>): Promise<void> {
  const folder = temporaryFolder();
  writeInto(folder, files);
  await outputOf('tuneport', ['test', folder, '--trust'], options);
}

function run(example: Block): Promise<void> | void {
  const [source, filesAround] = [entryFor(QUOTED, example), entryFor(PREDICTORS, example)];
  if (source) return expect(textOf(source)).toContain(example.code.replace(/^\/\/.*\n/, '').trim());
  if (filesAround) return runPredictor(filesAround(example.code));
  expect(['sh', 'js'], 'This block is neither run nor listed.').toContain(example.language);
  return example.language === 'sh' ? runCommand(example) : runScript(example);
}

const toRun = examples.filter(
  (example, at) =>
    !entryFor(NOT_RUN, example) && examples.findIndex(({ code }) => code === example.code) === at,
);

test.each(toRun.map((example) => [example.page, example.code.split('\n')[0], example]))(
  '%s: %s',
  (_page, _firstLine, example) => run(example),
);

test('nothing is listed that the manual no longer has', () => {
  const starts = Object.keys({ ...NOT_RUN, ...QUOTED, ...PREDICTORS });
  expect(starts.filter((start) => !examples.some(({ code }) => code.startsWith(start)))).toEqual([]);
});
