import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { generate } from 'selfsigned';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { HUB_TOKEN, type StandInHub, startHub } from '../support/hub.js';
import { startProxy } from '../support/hub/loopback.js';
import { downloadFolders } from '../support/pulls.js';
import { BIN, cli, startServer, temporaryFolder, until } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';

const FILE = 'tiny-Q8_0.gguf';
let hub: StandInHub;
let bytes: Buffer;

beforeAll(async () => {
  hub = await startHub();
  bytes = readFileSync(await tinyGguf());
  hub.publish('acme/tiny', { [FILE]: bytes, 'tiny-Q4_K_M.gguf': 'x' }, { license: 'mit' });
});
afterAll(() => hub.close());

test('Ctrl-C pauses, a kill loses nothing, and the download is listed and goes on by range', async () => {
  const home = temporaryFolder();
  const args = ['pull', 'hf://acme/tiny', '--include', '*q8*', '--name', 'chat'];
  async function stopAt(size: number, signal: NodeJS.Signals) {
    const { reached } = hub.hold(FILE, size);
    const child = spawn(process.execPath, [BIN, '--home', home, ...args], {
      env: { ...process.env, ...hub.env },
    });
    await once(child.stderr, 'readable');
    expect(String(child.stderr.read())).toMatch(/^Pulling tiny-Q8_0.gguf \(\d+ kB\) as chat/);
    await reached;
    await until(
      () => statSync(join(downloadFolders(home)[0], 'files', FILE), { throwIfNoEntry: false })?.size === size,
    );
    child.kill(signal);
    const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
    return { stderr, code };
  }
  expect(await stopAt(30_000, 'SIGINT')).toEqual({
    code: 130,
    stderr: expect.stringMatching(/Paused at 30.0 kB of .*downloads resume/),
  });
  await stopAt(70_000, 'SIGKILL');

  const listed = await cli(home, ['downloads', '--json'], { env: hub.env });
  expect(listed.json).toMatchObject([
    { name: 'chat', state: 'paused', doneBytes: 70_000, totalBytes: bytes.length },
  ]);
  const resumed = await cli(home, ['downloads', 'resume', 'chat'], { env: hub.env });
  expect(resumed.stdout).toMatch(/^Pulled chat \(text-generation, /);
  expect(hub.rangesOf(FILE)).toEqual([undefined, 'bytes=30000-', 'bytes=70000-']);
  expect(downloadFolders(home)).toEqual([]);
});

test("a running server uses the command's variables, over HTTPS through a proxy's tunnel", async () => {
  const altNames = [
    { type: 7 as const, ip: '127.0.0.1' },
    { type: 2 as const, value: 'localhost' },
  ];
  const { cert, private: key } = await generate([{ name: 'commonName', value: 'localhost' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames }],
  });
  const secure = await startHub({ key, cert });
  const proxy = await startProxy(secure.ports);
  secure.publish('acme/gated', { [FILE]: bytes }, { gated: true });
  const authority = join(temporaryFolder(), 'authority.pem');
  writeFileSync(authority, cert);
  const server = await startServer({ env: { ...hub.env, NODE_EXTRA_CA_CERTS: authority } });
  try {
    const env = { ...secure.env, HF_TOKEN: HUB_TOKEN, HTTPS_PROXY: `http://127.0.0.1:${proxy.port}` };
    const pulled = await cli(server.home, ['pull', 'hf://acme/gated', '--json'], { env });
    expect(pulled).toMatchObject({
      code: 0,
      stderr: '',
      json: { name: 'tiny-q8_0', task: 'text-generation' },
    });
    expect(new Set(proxy.seen)).toEqual(
      new Set([secure.url, secure.cdnUrl].map((url) => `CONNECT ${new URL(url).host}`)),
    );

    secure.fail('plain', { status: 302, headers: { location: hub.host(FILE, bytes) } });
    await expect(server.api('POST', '/api/pulls', { reference: `${secure.cdnUrl}/plain` })).rejects.toThrow(
      'not HTTPS',
    );

    const { stdout } = await cli(server.home, ['pull', 'hf://acme/tiny', '--dry-run'], { env: hub.env });
    expect(stdout).toMatch(
      /^\* +tiny-Q4_K_M.gguf +Q4_K_M +1 B +1 B .* Fits\n +tiny-Q8_0.gguf +Q8_0 +\d+ kB +0 B .*Licence: mit/ms,
    );
  } finally {
    await Promise.all([server.stop(), secure.close(), proxy.close()]);
  }
});
