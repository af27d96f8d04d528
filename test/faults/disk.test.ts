// A full disk, which is a real one: a small tmpfs. Mounting it takes root.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { startHub } from '../support/hub.js';
import { pullsOf } from '../support/pulls.js';
import { temporaryFolder } from '../support/server.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { afterSteps, folderWith, labelledCsv, untilAtRest } from '../support/trainings.js';
import { heavyModel, ROUNDS, SEED, World } from './world.js';

const canMount = process.platform === 'linux' && process.getuid() === 0;
const disk = temporaryFolder();
const filler = join(disk, 'filler');
const hub = await startHub();
const world = new World(join(disk, 'home'), { env: hub.env });
const api = (...request) => world.server.api(...request);
const FULL = { code: 'insufficient_storage' };

function fill(bytesLeft = 0) {
  const { bavail, bsize } = statfsSync(disk);
  try {
    // Not `truncate`, which takes no room.
    execFileSync('fallocate', ['--length', String(bavail * bsize - bytesLeft), filler], { stdio: 'ignore' });
  } catch {
    // The server wrote something meanwhile.
    fill(bytesLeft);
  }
}

const makeRoom = () => rmSync(filler, { force: true });

describe.runIf(canMount).each(ROUNDS)(`a full disk: seed ${SEED}, round %i`, (round) => {
  beforeAll(async () => {
    if (round > 0) return;
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=1g', 'tmpfs', disk]);
    await world.start();
    world.promiseModel(await world.server.importModel(heavyModel(1), 'first'));
    world.promiseModel(await world.server.importModel(await writeTinyEncoder(temporaryFolder()), 'encoder'));
  });
  afterEach(async () => {
    makeRoom();
    await world.expectSound();
  });

  test('refuses an import and a key, goes on answering, and restarts', async () => {
    const factor = world.nextFactor();
    const body = { path: heavyModel(factor, 4), name: `import-${factor}` };
    fill(world.random.below(2e6));
    await expect(api('POST', '/api/models', body)).rejects.toMatchObject(FULL);
    makeRoom();
    fill();
    // The database may have room left in its own files for a few.
    const outcomes = [];
    while (outcomes.length < 2000 && !(outcomes.at(-1) instanceof Error))
      outcomes.push(await api('POST', '/api/keys', { name: 'filler' }).catch((error) => error));
    expect(outcomes.pop()).toMatchObject(FULL);
    for (let run = 0; run < 20; run++) await world.expectScales('first', 1);

    await world.stop('SIGKILL');
    makeRoom();
    await world.start();
    const ids = (await api('GET', '/api/keys')).map(({ id }) => id);
    expect(ids).toEqual(expect.arrayContaining(outcomes.map(({ id }) => id)));
    world.promiseModel(await api('POST', '/api/models', body));
  });

  test.each(['is running', 'must start'])('lets a model be removed by a server that %s', async (state) => {
    const { name } = await world.server.importModel(heavyModel(world.nextFactor(), 70), 'large');
    // A clean stop removes the database's log, and the room that it held.
    await world.stop();
    if (state === 'is running') await world.start();
    fill();
    expect(await world.command('rm', name)).toMatchObject({ code: 0, stderr: '' });
    await expect.poll(() => statfsSync(disk).bavail, { timeout: 30_000 }).toBeGreaterThan(16_000);
  });

  test('stops a pull, which goes on from there when there is room', async () => {
    const factor = world.nextFactor();
    const [file, bytes] = [`pull-${factor}.onnx`, readFileSync(heavyModel(factor, 4))];
    hub.publish(`faults/pull-${factor}`, { [file]: bytes });
    const pulls = pullsOf(world.server);
    const hold = hub.hold(file, 1e6);
    const pull = await pulls.reach(
      await pulls.start(`hf://faults/pull-${factor}`, { name: `pull-${factor}` }),
      1e6,
    );
    fill(world.random.below(2e6));
    hold.release();
    expect((await pulls.atRest(pull)).error).toMatchObject(FULL);
    makeRoom();
    expect((await pulls.resume(pull)).state).toBe('succeeded');
    expect(hub.rangesOf(file)).toEqual([undefined, expect.stringMatching(/^bytes=[1-9]/)]);
    await world.expectScales(pull.name, factor);
  });

  test('pauses a training, which finishes when there is room', async () => {
    const data = join(folderWith({ 'words.csv': labelledCsv(40) }), 'words.csv');
    const name = `tuned-${world.nextFactor()}`;
    const input = { max_steps: 240, batch_size: 4, patience: 0 };
    const { id } = await api('POST', '/api/trainings', { base: 'encoder', data, name, input });
    await afterSteps(world.server, id, 1 + world.random.below(60));
    fill();
    expect(await untilAtRest(world.server, id)).toMatchObject({
      phase: 'paused',
      pauseReason: expect.stringContaining('disk is full'),
    });
    makeRoom();
    await api('POST', `/api/trainings/${id}/resume`);
    expect((await untilAtRest(world.server, id)).status).toBe('succeeded');
    world.promiseModel(await api('GET', `/api/models/${name}`));
  });
});

afterAll(async () => {
  await Promise.all([world.stop(), hub.close()]);
  if (canMount) execFileSync('umount', ['--lazy', disk]);
});
