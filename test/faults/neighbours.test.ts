// Faults that come from outside the server: a worker, a client, another process, a port or a drive.
import { once } from 'node:events';
import { renameSync } from 'node:fs';
import { request } from 'node:http';
import { dirname } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { addPredictors } from '../support/dialects.js';
import { takePort } from '../support/ports.js';
import { startServer, until } from '../support/server.js';
import { kill } from './processes.js';
import { describeOnLinux, heavyModel, ROUNDS, SEED, World } from './world.js';

const world = new World(undefined, { args: ['--kill-grace', '1'] });
const api = (...request) => world.server.api(...request);
const runIs = (wanted) =>
  until(async () => (await api('GET', '/api/runs')).find(({ status }) => status === wanted));

describeOnLinux.each(ROUNDS)(`seed ${SEED}, round %i`, (round) => {
  beforeAll(async () => {
    if (round > 0) return;
    await world.start();
    await addPredictors(world.server, 'paced');
    world.promiseModel(await world.server.importModel(heavyModel(1), 'first'));
  });
  afterEach(() => world.expectSound());

  test.each(['in its own code', 'by SIGSTOP'])('a worker that hangs %s is replaced', async (how) => {
    await world.server.run('paced', {});
    const { pid } = await world.server.statusOf('paced');
    if (how === 'by SIGSTOP') kill(pid, 'SIGSTOP');
    await api('PATCH', '/api/settings', { runTimeoutSeconds: 0.2 + world.random.below(500) / 1000 });
    await expect(world.server.run('paced', { hang: how !== 'by SIGSTOP' })).rejects.toMatchObject({
      status: 504,
    });
    await api('PATCH', '/api/settings', { runTimeoutSeconds: null });
    await world.expectScales('first', 1);
    await until(() => !world.workers().includes(pid));
    expect((await world.server.run('paced', {})).output).toBe('0 ');
  });

  test('a reader that stops reading is dropped, and holds up nobody', async () => {
    const input = { pieces: 1e6, width: 20_000 + world.random.below(40_000), pauseMs: 1 };
    const outgoing = request(`${world.server.url}/api/runs`, {
      method: 'POST',
      headers: { accept: 'text/event-stream' },
    }).on('error', () => undefined);
    await once(outgoing.end(JSON.stringify({ model: 'paced', input })), 'response');
    const { id } = await runIs('processing');
    expect((await world.server.run('paced', { pieces: 2 })).output).toBe('0 1 ');
    await until(
      async () => (await api('GET', '/api/runs')).find((run) => run.id === id).status === 'canceled',
    );
    await until(async () => (await world.server.statusOf('paced')).running === 0);
    outgoing.destroy();
  });

  test('a second server on the home is refused, and commands that race for it all land', async () => {
    const second = await world.command('--serve', '--port', '0');
    expect([second.code, second.stderr]).toEqual([1, expect.stringContaining('already serves')]);
    // Its record of its address stays behind.
    await world.stop('SIGKILL');
    const factors = [1, 2, 3].map(() => world.nextFactor());
    const results = await Promise.all(
      factors.map(async (factor) => {
        await world.jitter(300);
        return world.command('import', heavyModel(factor), '--name', `race-${factor}`, '--json');
      }),
    );
    expect(results.map(({ code, stderr }) => code && stderr)).toEqual([0, 0, 0]);
    for (const { json } of results) world.promiseModel(json);
  });

  test('a port in use ends --serve, and the app opens without it', async () => {
    await world.stop();
    const { port, release } = await takePort();
    for (const flags of [
      ['--port', port],
      ['--port', 0, '--grpc-port', port],
    ]) {
      const { code, stderr } = await world.command('--serve', ...flags.map(String));
      expect([code, stderr]).toEqual([1, expect.stringContaining(String(port))]);
    }
    world.server = await startServer({ home: world.home, env: world.env, mode: ['--browser'], port });
    expect((await api('GET', '/api/server')).problem).toContain(`Port ${port} is in use`);
    await world.expectScales('first', 1);
    await Promise.all([release(), world.stop()]);
  });

  test('a linked drive goes away, and comes back', async () => {
    const factor = world.nextFactor();
    const [path, name] = [heavyModel(factor), `linked-${factor}`];
    world.promiseModel(await world.server.importModel(path, name, { link: true }));
    await world.expectScales(name, factor);
    renameSync(dirname(path), `${dirname(path)}-away`);
    await world.stop(world.random.below(2) ? 'SIGTERM' : 'SIGKILL');
    await world.start();
    await expect(world.server.run(name, { x: [1] })).rejects.toThrow(dirname(path));
    await api('POST', '/api/storage/gc', {});
    expect((await api('POST', '/api/storage/verify', {})).problems).toMatchObject([
      { kind: 'missing', models: [expect.stringContaining(name)] },
    ]);
    await world.expectScales('first', 1);
    renameSync(`${dirname(path)}-away`, dirname(path));
    await world.expectScales(name, factor);
  });
});

afterAll(() => world.stop());
