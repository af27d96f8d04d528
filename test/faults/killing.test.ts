// SIGKILL of the main process or of a worker, at a seeded moment of each kind of work.
import { readFileSync, watch } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { readEvents } from '../../common/sse.js';
import { addPredictors } from '../support/dialects.js';
import { startHub } from '../support/hub.js';
import { downloadFolders, pullsOf } from '../support/pulls.js';
import { temporaryFolder, until } from '../support/server.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { folderWith, labelledCsv, untilAtRest } from '../support/trainings.js';
import { kill } from './processes.js';
import { describeOnLinux, heavyModel, ROUNDS, SEED, World } from './world.js';

const TRAINING = { max_steps: 90, batch_size: 4, learning_rate: 0.003, seed: 5 };
const data = join(folderWith({ 'words.csv': labelledCsv(40) }), 'words.csv');
const hub = await startHub();
const world = new World(undefined, { env: hub.env });
let uninterrupted;

const api = (...request) => world.server.api(...request);
const train = (name) => api('POST', '/api/trainings', { base: 'encoder', data, name, input: TRAINING });
const filesOf = async (name) => (await api('GET', `/api/models/${name}`)).files;

/** Kills the next worker that starts, some time in its short life. */
async function killNextWorker(before) {
  const pid = await until(() => world.workers().find((each) => !before.includes(each)));
  await world.jitter(60);
  kill(pid);
}

async function restart() {
  await world.stop('SIGKILL');
  await world.expectSound();
}

describeOnLinux.each(ROUNDS)(`seed ${SEED}, round %i`, (round) => {
  beforeAll(async () => {
    if (round > 0) return;
    await world.start();
    await addPredictors(world.server, 'paced');
    world.promiseModel(await world.server.importModel(await writeTinyEncoder(temporaryFolder()), 'encoder'));
    await untilAtRest(world.server, (await train('uninterrupted')).id);
    uninterrupted = await filesOf('uninterrupted');
  });
  afterEach(() => world.expectSound());

  test.each(['copying', 'committing'])('the main process dies while an import is %s', async (moment) => {
    const factor = world.nextFactor();
    const body = { path: heavyModel(factor, 24), name: `import-${factor}` };
    const response = await world.server.request('POST', '/api/models', body, {
      headers: { accept: 'text/event-stream' },
    });
    for await (const event of readEvents(response.clone())) {
      if (event.type === 'result') world.promiseModel(event.result);
      if (event.total > 1e6 && (moment === 'copying' || event.done === event.total)) break;
    }
    await world.jitter(moment === 'copying' ? 10 : 40);
    await restart();
    await world.expectWholeOrAbsent(body.name, factor);
    world.promiseModel(await api('POST', '/api/models', body));
    await world.expectScales(body.name, factor);
  });

  test('a worker dies while it reads a file for an import', async () => {
    const factor = world.nextFactor();
    const body = { path: heavyModel(factor), name: `import-${factor}` };
    const [outcome] = await Promise.all([
      api('POST', '/api/models', body).catch((error) => error),
      killNextWorker(world.workers()),
    ]);
    if (outcome instanceof Error) expect(outcome.message).toContain('SIGKILL');
    else world.promiseModel(outcome);
    await world.expectWholeOrAbsent(body.name, factor);
  });

  test.each(['the main process', 'a worker'])('%s dies during a pull', async (victim) => {
    const factor = world.nextFactor();
    const [file, bytes] = [`pull-${factor}.onnx`, readFileSync(heavyModel(factor, 2))];
    const at = 100_000 + world.random.below(bytes.length - 200_000);
    hub.publish(`faults/pull-${factor}`, { [file]: bytes });
    const hold = hub.hold(file, at);
    const pull = await pullsOf(world.server).start(`hf://faults/pull-${factor}`, { name: `pull-${factor}` });
    await pullsOf(world.server).reach(pull, at);
    if (victim === 'a worker') await Promise.all([killNextWorker(world.workers()), hold.release()]);
    else await restart().finally(hold.release);

    const pulls = pullsOf(world.server);
    const { state } = await pulls.atRest(pull);
    if (state !== 'succeeded') expect((await pulls.resume(pull)).state).toBe('succeeded');
    const ranges = hub.rangesOf(file);
    expect(ranges).toEqual(
      victim === 'a worker' ? [undefined] : [undefined, expect.stringMatching(/^bytes=[1-9]/)],
    );
    expect(downloadFolders(world.home)).toEqual([]);
    world.promiseModel(await api('GET', `/api/models/${pull.name}`));
    await world.expectScales(pull.name, factor);
  });

  test.each(['the main process', 'a worker'])('%s dies during inference', async (victim) => {
    const predict = (input) => api('POST', '/v1/models/tuneport/paced/predictions', { input });
    const reaches = ({ id }, wanted) =>
      until(async () => (await api('GET', `/v1/predictions/${id}`)).status === wanted);
    const [done, endless] = [await predict({ pieces: 2 }), await predict({ pieces: 1e6, pauseMs: 5 })];
    await Promise.all([reaches(done, 'succeeded'), reaches(endless, 'processing')]);
    world.promised.set(`/v1/predictions/${done.id}`, { status: 'succeeded', output: ['0 ', '1 '] });
    const waiting = world.server.run('paced', { pieces: 1e6, pauseMs: 5 }).catch((error) => error);
    const { pid } = await until(async () => {
      const status = await world.server.statusOf('paced');
      return status.running === 2 && status;
    });
    await world.jitter(100);
    if (victim === 'a worker') kill(pid);
    else await restart();

    expect(await waiting).toBeInstanceOf(Error);
    await reaches(endless, 'failed');
    world.promised.set(`/v1/predictions/${endless.id}`, { status: 'failed' });
    expect((await world.server.run('paced', { pieces: 1 })).output).toBe('0 ');
  });

  test.each(['the main process', 'a worker'])('%s dies while a checkpoint is written', async (victim) => {
    const name = `tuned-${world.nextFactor()}`;
    const { id } = await train(name);
    const { pid } = await until(async () => {
      const training = await api('GET', `/api/trainings/${id}`);
      return training.pid && training;
    });
    // Each checkpoint is first written as `partial`. Its appearing and its going are one event each.
    let events = 2 * world.random.below(2);
    const folder = join(world.home, 'trainings', id);
    const watcher = await new Promise((resolve) => {
      const watcher = watch(folder, { recursive: true }, (type, path) => {
        if (type !== 'rename' || !path?.endsWith('partial') || events-- !== 0) return;
        kill(victim === 'a worker' ? pid : world.server.pid);
        resolve(watcher);
      }).on('error', () => undefined);
    });
    watcher.close();
    if (victim !== 'a worker') await restart();
    expect(await untilAtRest(world.server, id)).toMatchObject({ phase: 'paused' });
    await world.expectSound();

    await api('POST', `/api/trainings/${id}/resume`);
    expect((await untilAtRest(world.server, id)).status).toBe('succeeded');
    expect(await filesOf(name)).toEqual(uninterrupted);
    world.promised.set(`/api/trainings/${id}`, { status: 'succeeded' });
  });
});

afterAll(() => Promise.all([world.stop(), hub.close()]));
