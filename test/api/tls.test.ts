import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:http2';
import { get } from 'node:https';
import { join } from 'node:path';
import { json, text } from 'node:stream/consumers';
import { credentials, loadPackageDefinition } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { makeCertificate, writeCertificate } from '../support/certificate.js';
import { addPredictors } from '../support/dialects.js';
import { cli, startServer, temporaryFolder, until } from '../support/server.js';

const folder = temporaryFolder();
const { certFile, keyFile, cert: ca } = await writeCertificate(folder);
let server, session;

function run(input, headers = {}) {
  return session
    .request({ ':method': 'POST', ':path': '/api/runs', 'content-type': 'application/json', ...headers })
    .end(JSON.stringify({ model: 'paced', input }));
}

beforeAll(async () => {
  server = await startServer({ args: ['--tls-cert', certFile, '--tls-key', keyFile, '--grpc-port', '0'] });
  await addPredictors(server, 'paced');
  session = connect(server.publicUrl, { ca });
});
afterAll(() => server.stop());

test('HTTP/2 carries answers and streams side by side', async () => {
  expect(server.publicUrl).toMatch(/^https:/);
  const streamed = text(run({ pieces: 3 }, { accept: 'text/event-stream' }));
  const answers = await Promise.all([1, 2, 3].map((pieces) => json(run({ pieces }))));
  expect(answers.map(({ output }) => output)).toEqual(['0 ', '0 1 ', '0 1 2 ']);
  expect((await streamed).match(/"type":"output"/g)).toHaveLength(3);
  expect(session.alpnProtocol).toBe('h2');
});

test.each([{}, { accept: 'text/event-stream' }])(
  'a reset HTTP/2 stream cancels its run: %j',
  async (headers) => {
    const stream = run({ pieces: 1e6, pauseMs: 20 }, headers).on('error', () => undefined);
    const { id } = await until(async () =>
      (await server.api('GET', '/api/runs')).find(({ status }) => status === 'processing'),
    );
    stream.close(8);
    await until(async () => (await server.api('GET', `/api/runs/${id}`)).status === 'canceled');
    expect(await server.statusOf('paced')).toMatchObject({ state: 'loaded' });
  },
);

test("the guards know HTTP/2's authority, the certificate's names and the page's own origin", async () => {
  const statusOf = async (headers) =>
    (await once(session.request({ ':path': '/v1/models', ...headers }).resume(), 'response'))[0][':status'];
  expect(await statusOf({ ':authority': 'evil.test' })).toBe(403);
  expect(await statusOf({ ':authority': 'models.test' })).toBe(200);
  expect(await statusOf({ origin: server.publicUrl })).toBe(200);
  expect(await statusOf({ origin: 'https://evil.test' })).toBe(403);
});

test('HTTP/1.1 works over TLS, and a command needs no certificate', async () => {
  const [response] = await once(get(`${server.publicUrl}/api/server`, { ca }), 'response');
  expect([response.httpVersion, (await json(response)).url]).toEqual(['1.1', server.publicUrl]);
  expect((await cli(server.home, ['list', '--json'])).json).toHaveLength(1);
});

test('gRPC has the same certificate', async () => {
  const { inference } = loadPackageDefinition(loadSync('resources/inference.proto'));
  const address = /gRPC on (\S+)/.exec(server.output.stdout)[1];
  const client = new inference.GRPCInferenceService(address, credentials.createSsl(Buffer.from(ca)), {
    'grpc.ssl_target_name_override': 'models.test',
  });
  const answer = await new Promise((resolve) =>
    client.ServerMetadata({}, (error, reply) => resolve(error ?? reply)),
  );
  client.close();
  expect(answer).toMatchObject({ name: 'tuneport' });
});

test("another certificate's key is refused by name", async () => {
  const otherKey = join(folder, 'other.pem');
  writeFileSync(otherKey, (await makeCertificate()).private);
  const args = ['--serve', '--port', '0', '--tls-cert', certFile, '--tls-key', otherKey];
  const { code, stderr } = await cli(temporaryFolder(), args);
  expect([code, stderr]).toEqual([1, expect.stringContaining('other.pem is not the unencrypted PEM key')]);
});

test('shutdown lets an HTTP/2 stream finish, and then ends the session', async () => {
  const stream = run({ pieces: 10, pauseMs: 30 }, { accept: 'text/event-stream' });
  await once(stream, 'response');
  const [events, code] = await Promise.all([text(stream), server.stop()]);
  expect([code, events]).toEqual([0, expect.stringContaining('"status":"succeeded"')]);
});
