// Two replicas, started as the KServe runtime starts them, behind the real HAProxy and the shipped configuration.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import OpenAI from 'openai';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { freePort } from '../support/ports.js';
import { realAsset } from '../support/real-assets.js';
import { cli, startServer, temporaryFolder, until } from '../support/server.js';

const KEY = 'sesame';
const [container] = parse(readFileSync('resources/deploy/serving-runtime.yaml', 'utf8')).spec.containers;
const models = realAsset('minilm');
const listModels = () =>
  ['', ...readdirSync(models, { recursive: true })].map((path) => [
    path,
    statSync(join(models, path)).mtimeMs,
  ]);

function argumentsFor(port) {
  const local = { '0.0.0.0': '127.0.0.1', 8080: port, '/mnt/models': models, '{{.Name}}': 'minilm' };
  return container.args.map((argument) => argument.replace(/(?<==).*/, (value) => local[value] ?? value));
}

const startReplica = (port) =>
  startServer({ mode: [], port: null, args: argumentsFor(port), env: { TUNEPORT_API_KEY: KEY } });
const probe = (port, { httpGet }) =>
  fetch(`http://127.0.0.1:${port}${httpGet.path}`, { headers: { connection: 'close' } }).then(
    ({ status }) => status,
    () => undefined,
  );
const runsOf = async (replica) => (await replica.api('GET', '/api/server/figures')).totals.runs;

const ports = { 11711: await freePort(), 11712: await freePort(), 11713: await freePort() };
const modelsBefore = listModels();
const openai = new OpenAI({ baseURL: `http://127.0.0.1:${ports[11711]}/v1`, apiKey: KEY, maxRetries: 0 });
let first, second, haproxy, whileStarting;

/** Eight clients that never retry, until `during` ends. */
async function underLoad(during) {
  const outcome = { answered: 0, lost: [] };
  let going = true;
  const clients = Array.from({ length: 8 }, async () => {
    for (let sent = 0; going && sent < 20_000; sent++) {
      await openai.embeddings.create({ model: 'minilm', input: `Where is my card number ${sent}?` }).then(
        () => outcome.answered++,
        (error) => outcome.lost.push(error.message),
      );
    }
  });
  await during().finally(() => (going = false));
  await Promise.all(clients);
  return outcome;
}

async function untilBusy(...replicas) {
  for (const replica of replicas) {
    const before = await runsOf(replica);
    await until(async () => (await runsOf(replica)) >= before + 50);
  }
}

beforeAll(async () => {
  const starting = Promise.all([startReplica(ports[11712]), startReplica(ports[11713])]);
  whileStarting = [
    await until(() => probe(ports[11712], container.readinessProbe)),
    await probe(ports[11712], container.livenessProbe),
  ];
  [first, second] = await starting;
  const configuration = join(temporaryFolder(), 'haproxy.cfg');
  const shipped = readFileSync('resources/deploy/haproxy.cfg', 'utf8');
  // With no retries, it is the replica's draining that must save each request.
  const strict = shipped.replace('mode http', 'mode http\n    retries 0');
  writeFileSync(
    configuration,
    strict.replace(/1171\d/g, (port) => ports[port]),
  );
  haproxy = spawn('haproxy', ['-db', '-f', configuration], { stdio: 'ignore' });
  await once(haproxy, 'spawn');
  await until(async () => (await probe(ports[11711], container.readinessProbe)) === 200);
});

afterAll(async () => {
  haproxy?.kill();
  await Promise.all([first?.stop('SIGKILL'), second?.stop('SIGKILL')]);
});

test('a replica is alive at once, and ready only when its model is loaded', async () => {
  expect(whileStarting).toEqual([503, 200]);
  expect(await first.statusOf('minilm')).toMatchObject({ state: 'loaded' });
  expect(await runsOf(first)).toBe(0);
  expect(listModels()).toEqual(modelsBefore);
});

test('stopping a replica under load, and starting it again, loses no request', async () => {
  const { answered, lost } = await underLoad(async () => {
    await untilBusy(first, second);
    const stopped = first.stop();
    await until(async () => (await probe(ports[11712], container.readinessProbe)) === 503);
    expect(await probe(ports[11712], container.livenessProbe)).toBe(200);
    expect(await stopped).toBe(0);
    await untilBusy(second);
    first = await startReplica(ports[11712]);
    await untilBusy(first);
  });
  expect(lost).toEqual([]);
  expect(answered).toBeGreaterThanOrEqual(200);
});

test('the same load does notice a replica that is killed', async () => {
  const { lost } = await underLoad(async () => {
    await untilBusy(first);
    await first.stop('SIGKILL');
    await untilBusy(second);
  });
  expect(lost.length).toBeGreaterThan(0);
});

test('a replica with nothing to preload fails to start, and says why', async () => {
  const args = ['--serve', '--port', '0', '--models', temporaryFolder(), '--preload', '*'];
  const { code, stdout, stderr } = await cli(temporaryFolder(), args);
  expect([code, stdout, stderr]).toEqual([1, '', expect.stringContaining('no model to preload')]);
});
