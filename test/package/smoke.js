// Uses an installed Tuneport through its command, as a newcomer would: `node test/package/smoke.js COMMAND`.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { temporaryFolder, until } from '../support/server.js';

const SAMPLES = fileURLToPath(new URL('../../resources/samples', import.meta.url));

/** Starts a program with no display. Windows runs a .cmd file only through its shell. */
export function launch(command, args, { env, cwd } = {}) {
  const shell = command.endsWith('.cmd');
  const [file, ...words] = [command, ...args].map((word) => (shell ? `"${word}"` : word));
  const child = spawn(file, words, {
    shell,
    cwd,
    env: { ...process.env, DISPLAY: undefined, WAYLAND_DISPLAY: undefined, NODE_PATH: undefined, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const run = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (run[name] += text));
  run.exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  /** Waits for a pattern in what it prints. */
  run.prints = (pattern) =>
    until(() => {
      const match = pattern.exec(run.stdout + run.stderr);
      assert.ok(match || child.exitCode === null, `${command} stopped: ${run.stderr}`);
      return match;
    }, pattern);
  return run;
}

/** What a program prints. It must succeed. */
export async function outputOf(command, args, options) {
  const run = launch(command, args, options);
  assert.equal(await run.exited, 0, `${command} ${args.join(' ')}\n${run.stdout}${run.stderr}`);
  return run.stdout;
}

async function checkPage(url) {
  const page = await (await fetch(url)).text();
  const assets = page.match(/\/assets\/[^"]+/g) ?? [];
  assert.ok(
    assets.some((path) => path.endsWith('.js')),
    'The page has no script.',
  );
  for (const path of assets) assert.equal((await fetch(url + path)).status, 200, path);
}

async function checkModels(tuneport) {
  const picture = `image=@${join(SAMPLES, 'pictures/sneaker.png')}`;
  assert.match((await tuneport('run', 'fashion-mnist', '-i', picture)).output.label, /sneaker/i);
  const sketches = join(SAMPLES, 'clothes-sketches.zip');
  await tuneport('train', 'fashion-mnist', '--data', sketches, '--name', 'sketches');
  const sketch = `image=@${join(SAMPLES, 'pictures/sketch-of-a-dress.png')}`;
  assert.match((await tuneport('run', 'sketches', '-i', sketch)).output.label, /dress/i);

  const dates = join(SAMPLES, 'day-first-dates.jsonl');
  await tuneport('train', 'demo-chat', '--data', dates, '--name', 'dates', '-i', 'max_steps=2');
  assert.equal((await tuneport('run', 'dates', '-i', 'prompt=3 May 2021')).status, 'succeeded');
}

/** A TypeScript predictor needs the scaffold and esbuild, and its editor needs the declarations. */
async function checkPredictor(tuneport, folder) {
  await tuneport('init', folder);
  const { paths, typeRoots } = JSON.parse(
    readFileSync(join(folder, 'tsconfig.json'), 'utf8'),
  ).compilerOptions;
  for (const path of [...Object.values(paths).flat(), join(typeRoots[0], 'node/fs.d.ts')])
    assert.ok(existsSync(path), `${path} is missing.`);
  await tuneport('import', folder, '--trust', '--name', 'hello');
  assert.match(JSON.stringify((await tuneport('run', 'hello', '-i', 'name=world')).output), /world/);
}

/** `whileServing` gets the server's `{ url, pid, home }`, for further checks. */
export async function smokeTest(command, { env, whileServing } = {}) {
  const cwd = temporaryFolder();
  const home = join(cwd, 'home');
  const options = { cwd, env: { TUNEPORT_HOME: home, ...env } };
  const tuneport = async (...args) => JSON.parse(await outputOf(command, [...args, '--json'], options));
  const server = launch(command, ['--serve', '--starters', '--port', '0', '--json'], options);
  const { url, pid } = JSON.parse((await server.prints(/^\{.*"url".*\}$/m))[0]);
  try {
    await checkPage(url);
    await checkModels(tuneport);
    await checkPredictor(tuneport, join(cwd, 'hello'));
    await whileServing?.({ url, pid, home });
  } finally {
    process.kill(pid);
    await server.exited;
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await smokeTest(resolve(process.argv[2]));
  console.log('It serves, predicts and trains.');
}
