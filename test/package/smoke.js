// Uses an installed Tuneport through its command, as a newcomer would: `node test/package/smoke.js COMMAND`.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launch, outputOf } from '../support/programs.js';
import { temporaryFolder } from '../support/server.js';

const SAMPLES = fileURLToPath(new URL('../../resources/samples', import.meta.url));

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
