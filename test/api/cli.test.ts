import { existsSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, startServer, temporaryFolder, until } from '../support/server.js';
import { scalingModel, tinyGguf } from '../support/small-models.js';

test('import, list, show, run and rm work without a server', async () => {
  const home = temporaryFolder();
  const path = await tinyGguf({ script: 'Yes!' });
  expect(
    (await cli(home, ['import', basename(path), '--name', 'yes'], { cwd: dirname(path) })).stdout,
  ).toContain('Imported yes');
  expect((await cli(home, ['list', '--json'])).json).toMatchObject([
    { name: 'yes', task: 'text-generation' },
  ]);
  expect((await cli(home, ['show', 'yes'])).stdout).toMatch(/Architecture +llama.*temperature +number +0.7/s);
  const prompt = join(temporaryFolder(), 'prompt.txt');
  writeFileSync(prompt, '\uFEFFwell?', 'utf16le');
  const { json } = await cli(home, [
    'run',
    'yes',
    '-i',
    `prompt=@${prompt}`,
    '-i',
    'temperature=0',
    '-i',
    'stop=s',
    '-i',
    'stop=7',
    '--json',
  ]);
  expect(json).toMatchObject({
    status: 'succeeded',
    output: 'Ye',
    input: { prompt: 'well?', stop: ['s', '7'] },
  });
  expect((await cli(home, ['rm', 'yes'])).code).toBe(0);
  expect((await cli(home, ['list'])).stdout).toContain('No models yet');
  expect(existsSync(join(home, 'server.json'))).toBe(false);
});

test('commands use the server that runs on their home, and a second server is refused', async () => {
  const server = await startServer();
  await server.importModel(await tinyGguf({ script: 'a\x1b[2Jb' }), 'loud');
  expect((await cli(server.home, ['run', 'loud', '-i', 'prompt=x', '-i', 'temperature=0'])).stdout).toBe(
    'a\uFFFD[2Jb\n',
  );
  expect((await server.statusOf('loud')).state).toBe('loaded');
  const second = await cli(server.home, ['--serve', '--port', '0']);
  expect([second.code, second.stderr]).toEqual([1, expect.stringContaining(server.url)]);
  const samePort = await cli(temporaryFolder(), ['--serve', '--port', new URL(server.url).port]);
  expect([samePort.code, samePort.stderr]).toEqual([1, expect.stringContaining('is in use')]);
  const bad = await cli(server.home, ['run', 'loud', '-i', 'prompt=x', '-i', 'temperature=hot', '--json']);
  expect(bad).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('temperature must be number'),
  });
  await server.stop();
});

test('commands can share a home at once', async () => {
  const home = temporaryFolder();
  const results = await Promise.all(
    [1, 2, 3].map((n) => cli(home, ['import', scalingModel(n), '--name', `m${n}`])),
  );
  expect(results.map(({ code, stderr }) => code && stderr)).toEqual([0, 0, 0]);
  expect((await cli(home, ['list', '--json'])).json).toHaveLength(3);
});

test.each([
  [['frobnicate'], "unknown command 'frobnicate'"],
  [['show', 'absent'], 'no model named "absent"'],
  [['--serve', '--port', 'http'], '--port must be a whole number'],
  [['--serve', '--memory-budget', 'lots'], 'a size such as 8GB'],
  [['list', '--threads', '1'], 'option of the server'],
])('%j fails with a message', async (args, message) => {
  expect(await cli(temporaryFolder(), args)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test.runIf(process.platform === 'linux')(
  'where Electron cannot start, it says why and serves the same app',
  async () => {
    const server = await startServer({ mode: [], env: { DISPLAY: '', WAYLAND_DISPLAY: '' } });
    await until(() => server.output.stderr.includes(`Open ${server.ownerUrl}`));
    expect(server.output.stderr).toContain('there is no display');
    expect(await (await fetch(server.url)).text()).toContain('<title>Tuneport');
    await server.stop();
  },
);
