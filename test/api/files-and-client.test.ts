import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { FileOutput, use } from '../../common/client/index.js';
import { download } from '../../electron/files/download.js';
import { isPrivateAddress } from '../../electron/files/outbound.js';
import { addPredictors, ALLOW_LOOPBACK, listen } from '../support/dialects.js';
import { cli, startServer, temporaryFolder, until } from '../support/server.js';
import { folderWith } from '../support/trainings.js';

let server;
beforeAll(async () => {
  server = await startServer({ args: ALLOW_LOOPBACK });
  await addPredictors(server, 'gadget', 'tone');
});
afterAll(() => server.stop());

const model = (name) => use(name, { baseUrl: server.url });
const contentOf = async (file) => (await model('gadget')({ text: '', file })).split('\n')[1];

describe('file inputs', () => {
  test('arrive as uploads, data URLs and URLs, and are cleaned up', async () => {
    const site = await listen((response, { url }) =>
      url === '/moved' ? response.writeHead(302, { location: '/here' }) : response.write('fetched'),
    );
    expect([
      await contentOf(new Blob(['sent'])),
      await contentOf('data:text/plain;base64,aW5saW5l'),
      await contentOf(`${site.url}/moved`),
    ]).toEqual(['sent', 'inline', 'fetched']);
    await until(() =>
      readdirSync(join(server.home, 'tuneport-tmp')).every((name) => !name.startsWith('run-')),
    );
  });

  test("are never the machine's own files, but for the owner", async () => {
    const path = join(folderWith({ 'mine.txt': 'private' }), 'mine.txt');
    for (const file of [path, pathToFileURL(path).href, 'data:;base64,not*base64']) {
      await expect(contentOf(file)).rejects.toMatchObject({
        code: 'invalid_input',
        details: { fields: [{ field: 'file' }] },
      });
    }
    expect((await server.run('gadget', { text: '', file: pathToFileURL(path).href })).output).toContain(
      'private',
    );
  });

  test('are not fetched from a private address, by name or by redirect', async () => {
    const inner = await listen();
    const { port } = new URL(inner.url);
    const outer = await listen((response) =>
      response.writeHead(302, { location: `http://inner.test:${port}/` }),
    );
    const policy = {
      allowedPrivateHosts: ['outer.test'],
      resolve: async () => [{ address: '127.0.0.1', family: 4 }],
    };
    for (const url of [
      inner.url,
      `http://inner.test:${port}`,
      outer.url.replace('127.0.0.1', 'outer.test'),
    ]) {
      await expect(
        download(new URL(url), temporaryFolder(), policy, new AbortController().signal),
      ).rejects.toThrow('private address');
    }
    expect([outer.received.length, inner.received.length]).toEqual([1, 0]);
    expect(
      ['10.1.2.3', '169.254.0.9', '::1', '::ffff:127.0.0.1', 'fd00::1', '203.0.113.9', '2001:db8::1'].map(
        isPrivateAddress,
      ),
    ).toEqual([true, true, true, true, true, false, false]);
  });
});

test('a secret reaches no reply, log or file of the home', async () => {
  const token = 'hunter2-very-secret';
  const seen = [];
  for (const text of ['ok', 'fail']) {
    const body = { model: 'gadget', input: { text, token } };
    seen.push(
      await (
        await server.request('POST', '/api/runs', body, { headers: { accept: 'text/event-stream' } })
      ).text(),
    );
    seen.push(
      await (
        await server.request(
          'POST',
          '/v1/models/tuneport/gadget/predictions',
          { input: body.input },
          { headers: { prefer: 'wait' } },
        )
      ).text(),
    );
  }
  await server.api('GET', '/api/runs');
  const stored = readdirSync(server.home, { recursive: true })
    .map((name) => join(server.home, name))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
  expect(seen.join()).toContain('ok[secret] and');
  expect(seen.join()).toContain('It broke[secret]');
  expect(
    [...seen, server.output.stderr, ...stored.map((path) => readFileSync(path, 'latin1'))].filter((text) =>
      text.includes(token.slice(3)),
    ),
  ).toEqual([]);
});

describe('the client', () => {
  test('streams, and follows a run that it can cancel', async () => {
    const pieces = [];
    for await (const piece of model('gadget').stream({ text: 'a' })) pieces.push(piece);
    expect(pieces).toEqual(['a', ' and\nmore']);
    const run = await model('gadget').create({ text: 'a', waitMs: 600_000 });
    await until(() => run.logs().includes('working'));
    await run.cancel();
    await expect(run.output()).rejects.toMatchObject({ code: 'canceled' });
    await until(async () => (await server.api('GET', `/api/runs/${run.id}`)).status === 'canceled');
  });

  test('passes a file on by reference, and downloads it once, when first read', async () => {
    const downloads = async () =>
      Number(
        /route="\/api\/files\/:id\/:name",status="200"\} (\d+)/.exec(
          await (await server.request('GET', '/metrics')).text(),
        )?.[1] ?? 0,
      );
    const before = await downloads();
    const sound = await model('tone')({ text: 'a' });
    expect(sound).toBeInstanceOf(FileOutput);
    expect(await contentOf(sound)).toMatch(/^RIFF/);
    expect(await downloads()).toBe(before);
    expect((await sound.bytes()).length).toBe((await sound.blob()).size);
    expect(await downloads()).toBe(before + 1);
  });

  test('is typed by `tuneport types`', async () => {
    const folder = folderWith({
      'package.json': '{"type": "module"}',
      'main.ts': `import { use } from 'tuneport/client';\nconst sound = await use('tone')({ text: 'a', voice: 'soft' });\nawait sound.bytes();\nawait use('tone')({ text: 'a', voice: 'loud' });`,
    });
    const root = fileURLToPath(new URL('../..', import.meta.url));
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(root, join(folder, 'node_modules', 'tuneport'), 'junction');
    await cli(server.home, ['types', 'tone', '-o', join(folder, 'tone.d.ts')]);
    const args = [
      join(root, 'node_modules/typescript/bin/tsc'),
      ...'--noEmit --strict --skipLibCheck --module nodenext --target es2023 main.ts tone.d.ts'.split(' '),
    ];
    const check = () => execFileSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
    expect(check).toThrow(
      expect.objectContaining({
        stdout: expect.stringMatching(
          /^main.ts\(4,\d+\): error TS\d+: Type '"loud"' is not assignable[^\n]*\n$/,
        ),
      }),
    );
  });
});

describe('a batch', () => {
  test('runs a table, scores it, keeps failures in their rows, and is safe in a spreadsheet', async () => {
    const folder = folderWith({ 'a.txt': 'file' });
    const table =
      'Text;File;Label;Token\r\n=1+1;;"=1+1 and\nmore";\r\nfail;;x;\r\nwith;a.txt;wrong;s3cr3t\r\nout;../a.txt;x;\r\n';
    writeFileSync(join(folder, 'rows.csv'), `\uFEFF${table}`);
    const { json } = await cli(server.home, ['batch', 'gadget', 'rows.csv', '--json'], { cwd: folder });
    expect(json).toMatchObject({
      rows: 4,
      failed: 2,
      accuracy: 0.25,
      columns: { text: 'Text', file: 'File' },
      results: 'rows-results.csv',
    });
    expect(json.latencyMs.p99).toBeGreaterThanOrEqual(json.latencyMs.p50);
    expect(parse(readFileSync(join(folder, json.results)), { bom: true, columns: true })).toMatchObject([
      { Text: "'=1+1", output: "'=1+1 and\nmore", correct: 'true' },
      { error: expect.stringContaining('It broke'), correct: 'false' },
      { output: 'with[secret] and\nfile', Token: '[secret]' },
      { error: expect.stringContaining("outside the data's folder") },
    ]);
  });

  test('runs the files of a folder, and saves the files that it makes', async () => {
    const [data, cwd] = [folderWith({ 'one.txt': 'a', 'two.txt': 'bc' }), temporaryFolder()];
    await cli(server.home, ['batch', 'tone', data, '-i', 'voice=buzzy', '-o', 'out.csv'], { cwd });
    const sizes = parse(readFileSync(join(cwd, 'out.csv')), { bom: true, columns: true }).map(
      ({ output }) => statSync(join(cwd, output)).size,
    );
    expect(sizes).toEqual([44 + 3200, 44 + 6400]);
  });

  test('is refused when no column fits', () => {
    const path = join(folderWith({ 'rows.csv': 'question,notes\nWhy is it so?,none yet\n' }), 'rows.csv');
    return expect(server.api('POST', '/api/batches', { model: 'tone', path })).rejects.toThrow(
      '--column text=NAME) from question, notes',
    );
  });
});
