import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, TuneportError } from '../../common/errors.js';
import type { PythonChoice } from '../../common/models.js';
import type { CodeFolder } from '../inspect/code-folder.js';
import { readSideText } from '../inspect/side-files.js';
import { LineWriter } from '../predictors/console-capture.js';
import type { WorkContext } from '../work-context.js';
import type { CogYaml } from './cog-yaml.js';
import { installRemedy } from './failures.js';
import { spawnTethered } from './tethered.js';

interface Found {
  executable: string;
  version: string;
  hasCog: boolean;
}

/** The release that tuneport_cog/ is tested with. */
const COG = 'cog~=0.23.1';
const OLDEST_MINOR = 10;
const SHOWN_LINES = 12;

/** Any Python can run this. Releases of cog that have no coglet describe their inputs in another way. */
const PROBE = `
import json, sys
try:
    from importlib.util import find_spec
    has_cog = bool(find_spec("cog") and find_spec("coglet"))
except ImportError:
    has_cog = False
print("\\nFOUND " + json.dumps({"executable": sys.executable, "version": "%d.%d" % sys.version_info[:2], "hasCog": has_cog}))
`;

function refuse(field: 'python' | 'venv', message: string): TuneportError {
  return new TuneportError('invalid_input', message, { fields: [{ field, message }] });
}

/** Resolves with the last lines that it printed. */
async function run(
  [command = '', ...args]: string[],
  cwd: string,
  signal: AbortSignal,
  onLine?: (line: string) => void,
): Promise<string[]> {
  const child = spawnTethered(command, args, { cwd, signal, stdio: ['ignore', 'pipe', 'pipe'] });
  const lines: string[] = [];
  for (const stream of [child.stdout, child.stderr]) {
    const writer = new LineWriter((line) => {
      if (lines.push(line) > SHOWN_LINES) lines.shift();
      onLine?.(line);
    });
    stream?.setEncoding('utf8').on('data', (text: string) => writer.write(text));
  }
  const [code] = (await once(child, 'close')) as [number | null];
  if (code !== 0) throw new Error(lines.join('\n') || `exit code ${code}`);
  return lines;
}

async function probe(command: string, folder: string, signal: AbortSignal): Promise<Found> {
  const remedy = `Name a Python 3.${OLDEST_MINOR} or later with --python EXE, after installing one if need be.`;
  const lines = await run([command, '-c', PROBE], folder, signal).catch((error: unknown) => {
    signal.throwIfAborted();
    throw refuse(
      'python',
      `A Cog model needs Python, and ${command} did not run (${messageOf(error)}). ${remedy}`,
    );
  });
  const answer = lines.find((line) => line.startsWith('FOUND '));
  if (!answer) throw refuse('python', `${command} is not Python. ${remedy}`);
  const found = JSON.parse(answer.slice('FOUND '.length)) as Found;
  const [major = 0, minor = 0] = found.version.split('.').map(Number);
  if (major < 3 || minor < OLDEST_MINOR)
    throw refuse('python', `${command} is Python ${found.version}. ${remedy}`);
  // A bare name may mean something else under another PATH, or in another folder.
  return command.includes('/') ? { ...found, executable: command } : found;
}

/** Each model's folder has one for each set of packages, which importing it again brings up to date. */
async function makeEnvironment(
  base: string,
  { path, environments = '' }: CodeFolder,
  { build }: CogYaml,
  { signal, emit }: WorkContext,
): Promise<PythonChoice> {
  const { python_requirements: file, python_packages: packages } = build;
  const requirements = file && readSideText(path, file);
  if (file && requirements === undefined)
    throw new TuneportError('invalid_file', `cog.yaml names ${file}, which is not in the folder.`);
  const recipe = JSON.stringify([base, path, packages, requirements]);
  const environment = createHash('sha256').update(recipe).digest('hex').slice(0, 16);
  const folder = join(environments, environment);
  const executable = join(folder, 'bin', 'python');
  const install = [executable, '-m', 'pip', 'install', '--no-input', '--disable-pip-version-check'];
  const wanted = [...(file ? ['-r', file] : []), ...packages];
  const steps = [
    {
      stage: 'Making a virtual environment',
      command: [base, '-m', 'venv', folder],
      needed: !existsSync(join(folder, 'bin', 'pip')),
    },
    { stage: 'Installing packages', command: [...install, ...wanted], needed: wanted.length > 0 },
    // Last, so that it replaces a release that the model pins, as in Cog's own images.
    { stage: 'Installing cog', command: [...install, COG], needed: true },
  ].filter(({ needed }) => needed);
  for (const [done, { stage, command }] of steps.entries()) {
    const report = (text: string): void => emit({ type: 'progress', stage: text, done, total: steps.length });
    const onLine = (line: string): void => {
      const name = /^Collecting ([\w.-]+)(?![\w.+-]*:)/.exec(line)?.[1];
      if (name) report(`${stage}: ${name}`);
    };
    report(stage);
    await run(command, path, signal, onLine).catch((error: unknown) => {
      signal.throwIfAborted();
      const remedy = 'Correct that, or prepare a Python yourself and name it with --python EXE.';
      throw refuse('venv', `${stage} failed.\n${messageOf(error)}\n${remedy}`);
    });
  }
  return { executable, environment };
}

/** The Python that a model will run in, and what its user should know of it. */
export async function chooseInterpreter(
  folder: CodeFolder,
  yaml: CogYaml,
  context: WorkContext,
): Promise<{ python: PythonChoice; warnings: string[] }> {
  if (process.platform === 'win32')
    throw new TuneportError('unsupported', 'The cog package needs Linux or macOS. Run Tuneport under WSL.');
  const { path, python: picked, environments, previous } = folder;
  const look = (command: string): Promise<Found> => probe(command, path, context.signal);
  const asked = /^3\.\d+/.exec(yaml.build.python_version ?? '')?.[0];
  const named = picked ?? previous?.python?.executable;
  const { executable, version, hasCog } = await (environments && asked && !named
    ? look(`python${asked}`).catch(() => look('python3'))
    : look(named ?? 'python3'));
  const warnings =
    asked && asked !== version ? [`cog.yaml asks for Python ${asked}, and it runs in ${version}.`] : [];
  if (environments) return { python: await makeEnvironment(executable, folder, yaml, context), warnings };
  if (hasCog) return { python: previous?.python ?? { executable }, warnings };
  throw refuse(
    'python',
    `${executable} lacks a recent cog package. ${installRemedy(executable, `'${COG}'`)}`,
  );
}
