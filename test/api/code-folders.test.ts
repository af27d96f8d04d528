import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { cli, isAlive, startServer, temporaryFolder, until } from '../support/server.js';

// Room for two workers, and not for three.
const args = ['--memory-budget', '500MB', '--kill-grace', '1'];
const home = temporaryFolder();
let server: Awaited<ReturnType<typeof startServer>>;

function write(files: Record<string, string>, folder = temporaryFolder()): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

const source = (body: string, top = '') =>
  `import { definePredictor, t } from 'tuneport';\n${top}\nexport default definePredictor({ input: {}, output: t.string(), ${body} });`;
const add = (name: string, body: string) =>
  server.importModel(write({ 'predictor.mjs': source(body) }), name, { trust: true });
const detailOf = (name: string) => server.api('GET', `/api/models/${name}`);

beforeAll(async () => {
  server = await startServer({ home, args });
});
afterAll(() => server.stop());

test('code runs only with trust, and a copy takes its dependencies and no more', async () => {
  const mark = join(temporaryFolder(), 'ran');
  const top = `import { writeFileSync } from 'node:fs'; import word from 'outer'; writeFileSync(${JSON.stringify(mark)}, '');`;
  const folder = write({
    'predictor.js': source('input: { prompt: t.prompt() }, predict: () => word', top),
    'package.json':
      '{ "type": "module", "dependencies": { "outer": "1", "tuneport": "*" }, "devDependencies": { "tool": "1" } }',
    'node_modules/outer/package.json': '{ "dependencies": { "inner": "1" } }',
    'node_modules/outer/index.js': 'module.exports = require("inner");',
    'node_modules/inner/package.json': '{}',
    'node_modules/inner/index.js': 'module.exports = "packaged";',
    'node_modules/tool/package.json': '{}',
    '.git/HEAD': '',
    '.env': '',
  });
  await expect(server.importModel(folder, 'copied')).rejects.toMatchObject({
    status: 422,
    fields: [{ field: 'trust' }],
    message: expect.stringContaining('predictor.js'),
  });
  expect(existsSync(mark)).toBe(false);

  const { files, engine } = await server.importModel(folder, 'copied', { trust: true });
  expect([engine, existsSync(mark)]).toEqual(['node', true]);
  expect(new Set(files.map(({ path }) => dirname(path)))).toEqual(
    new Set(['.', 'node_modules/outer', 'node_modules/inner']),
  );
  expect(files).toHaveLength(6);
  rmSync(folder, { recursive: true });
  let text = '';
  for await (const { choices } of await server.openai.completions.create({
    model: 'copied',
    prompt: 'a',
    stream: true,
  }))
    text += choices[0].text;
  expect(text).toBe('packaged');
});

test('a failed setup shows its error and logs', async () => {
  await add(
    'sick',
    `setup() { console.log('Opening the tables'); throw new Error('No tables'); }, predict: () => ''`,
  );
  await expect(server.run('sick', {})).rejects.toMatchObject({ status: 503, logs: ['Opening the tables'] });
  const { state, reason } = await server.statusOf('sick');
  expect(state).toBe('failed');
  expect(reason).toMatch(/setup failed\. Error: No tables\n.*predictor\.mjs:3[^]*Opening the tables/);
});

test('a run that blocks its worker times out, and a dispose that hangs is cut short', async () => {
  const predict = `predict({ spin }) { while (spin) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0); return 'ok'; }`;
  await add(
    'stuck',
    `input: { spin: t.boolean() }, timeoutSeconds: 2, dispose: () => new Promise(() => {}), ${predict}`,
  );
  await expect(server.run('stuck', { spin: true })).rejects.toMatchObject({ status: 504 });
  expect((await server.run('stuck', { spin: false })).output).toBe('ok');
  const { pid } = await server.statusOf('stuck');
  await server.api('POST', '/api/models/stuck/unload');
  await until(() => !isAlive(pid));
});

test('a call takes the room of an idle model, and is refused when only its callers have any', async () => {
  const calling = (name: string) =>
    `models: { next: '${name}' }, predict: (_, { models }) => models.next.run({ ${name === 'copied' ? "prompt: 'a'" : ''} })`;
  await add('middle', calling('copied'));
  await add('top', calling('middle'));
  await expect(server.run('top', {})).rejects.toMatchObject({
    status: 507,
    message: expect.stringContaining('copied needs'),
  });
  expect((await server.run('middle', {})).output).toBe('packaged');
  expect((await server.statusOf('top')).state).toBe('on-disk');
});

describe('init and test', () => {
  test('the scaffold passes its cases, and a case that is not met fails the command', async () => {
    const folder = join(temporaryFolder(), 'new');
    expect((await cli(home, ['init', folder])).code).toBe(0);
    expect((await cli(home, ['init', folder])).stderr).toContain('already has');
    expect(await cli(home, ['test', folder])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--trust'),
    });
    const config = JSON.parse(readFileSync(join(folder, 'tuneport.json'), 'utf8'));
    config.tests.push({ input: { name: 'x' }, expect: { contains: 'Goodbye' } });
    write({ 'tuneport.json': JSON.stringify(config) }, folder);
    const { code, json } = await cli(home, ['test', '--trust', '--json'], { cwd: folder });
    expect([code, json.cases.map(({ passed }) => passed)]).toEqual([1, [true, true, false]]);
    expect((await server.api('GET', '/api/models')).filter(({ linked }) => linked)).toEqual([]);
  });

  test.each(readdirSync('resources/examples'))('the example %s passes its cases', async (name) => {
    const { code, stdout, stderr } = await cli(home, [
      'test',
      resolve('resources/examples', name),
      '--trust',
    ]);
    expect(stdout + stderr).toMatch(/^(pass .*\n)+\d passed, 0 failed\.\n$/);
    expect(code).toBe(0);
  });
});

test('a linked folder reloads on save, heals after a broken one, and catches up after a restart', async () => {
  const predictor = (input: string) =>
    source(`input: { ${input} }, predict: () => word`, `import { word } from './lib/word.js';`);
  const word = (text: string) => ({ 'lib/word.ts': `export const word: string = ${text};` });
  const folder = write({ 'predictor.ts': predictor(''), ...word("'first'") });
  await server.importModel(folder, 'live', { trust: true, link: true });
  expect((await server.run('live', {})).output).toBe('first');

  write(word("'unclosed"), folder);
  await until(async () => (await server.statusOf('live')).reason?.includes('word.ts:1'));
  await expect(server.run('live', {})).rejects.toMatchObject({
    status: 503,
    message: expect.stringContaining('Unterminated'),
  });

  write({ ...word("'second'"), 'predictor.ts': predictor('added: t.integer()') }, folder);
  await until(async () => (await detailOf('live')).schema.input.properties.added);
  expect((await server.run('live', { added: 1 })).output).toBe('second');

  await server.stop();
  write(word("'third'"), folder);
  const { version, output } = (await cli(home, ['run', 'live', '-i', 'added=1', '--json'])).json;
  expect(output).toBe('third');
  expect((await cli(home, ['show', 'live', '--json'])).json.versions).toMatchObject([
    { id: version, tags: ['latest'] },
  ]);
});
