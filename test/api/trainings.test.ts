import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { MetricPoint, Training } from '../../common/trainings.js';
import { BIN, cli, isAlive, startServer, temporaryFolder, until } from '../support/server.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import { afterSteps, folderWith, labelledCsv, untilAtRest } from '../support/trainings.js';

const CSV = `${labelledCsv(80)}no label,\n`;
const STEPS = 120;
const INPUT = { max_steps: STEPS, batch_size: 4, learning_rate: 0.003, seed: 5 };

const home = temporaryFolder();
const folder = folderWith({ 'words.csv': CSV, 'copy.csv': CSV, 'test.csv': labelledCsv(10, 1) });
// With no PATH, nothing can reach a Python or any other program.
const launch = () => startServer({ home, env: { PATH: '' } });
let server = await launch();
let straight: Training;

const start = (name: string, input: object, file = 'words.csv'): Promise<Training> =>
  server.api('POST', '/api/trainings', { base: 'encoder', data: join(folder, file), name, input });
const get = (id: string, part = '') => server.api('GET', `/api/trainings/${id}${part}`);
const act = (id: string, action: string) => server.api('POST', `/api/trainings/${id}/${action}`);
const curveOf = async (id: string) =>
  (await get(id, '/metrics')).map(({ step, values }: MetricPoint) => [
    step,
    values.learning_rate,
    values.loss,
    values.validation_loss,
  ]);
const filesOf = async (name: string) => (await server.api('GET', `/api/models/${name}`)).files;

beforeAll(async () => {
  await server.importModel(await writeTinyEncoder(join(folder, 'encoder')), 'encoder');
  straight = await untilAtRest(server, (await start('straight', INPUT)).id);
});
afterAll(() => server.stop());

describe('a finished training', () => {
  it('is callable at once, and names its base, data and run', async () => {
    expect(straight).toMatchObject({ status: 'succeeded', output: { model: 'straight', step: STEPS } });
    expect((await server.run('straight', { text: 'twrsv' })).output.label).toBe('river');
    expect((await server.api('GET', '/api/models/straight')).lineage).toEqual({
      base: { name: 'encoder', version: straight.version },
      data: { name: 'words.csv', sha256: createHash('sha256').update(CSV).digest('hex') },
      run: straight.id,
    });
  });

  it('reports base against result on held-out rows', async () => {
    const { base, result, comparison, samples, baseline } = await get(straight.id, '/report');
    expect(baseline).toMatch(/nearest label name|commonest label/);
    expect(base.accuracy).toBeLessThan(0.7);
    expect(result).toMatchObject({
      rows: 18,
      accuracy: 1,
      confusion: {
        labels: ['fruit', 'metal', 'river'],
        counts: [
          [6, 0, 0],
          [0, 6, 0],
          [0, 0, 6],
        ],
      },
    });
    expect(comparison).toMatchObject({
      metric: 'accuracy',
      verdict: 'better',
      difference: expect.closeTo(1 - base.accuracy),
    });
    expect(samples).toHaveLength(8);
    for (const { row, input, expected } of samples)
      expect(CSV.split('\n')[row - 1]).toBe(`${input},${expected}`);
  });

  it('has stored each step, and its best and last checkpoints', async () => {
    const points: MetricPoint[] = await get(straight.id, '/metrics');
    expect(points.map(({ step }) => step)).toEqual(Array.from({ length: STEPS }, (_, index) => index + 1));
    expect(points.at(-1)?.values).toMatchObject({
      validation_score: 1,
      seconds_left: 0,
      rows_per_second: expect.any(Number),
    });
    const checkpoints = await get(straight.id, '/checkpoints');
    expect(checkpoints.at(-1).step).toBe(STEPS);
    expect(checkpoints.filter(({ best }: { best: boolean }) => best)).toHaveLength(1);
    await expect(act(straight.id, 'resume')).rejects.toMatchObject({ status: 409 });
  });

  it('exports to a folder that imports and scores alike', async () => {
    const exported = await cli(home, ['export', 'straight', 'out', '--json'], { cwd: folder });
    await server.importModel(exported.json.path, 'again');
    expect(await filesOf('again')).toEqual(await filesOf('straight'));
    const { json } = await cli(home, ['eval', 'again', '--data', 'test.csv', '--json'], { cwd: folder });
    expect(json).toMatchObject({ rows: 30, accuracy: 1, rejected: 0 });
    expect(json.loss).toBeLessThan(0.3);
    await server.api('DELETE', '/api/models/again');

    const exportTo = (path: string) =>
      server.api('POST', '/api/exports', { model: 'straight', path: join(folder, path) });
    await expect(exportTo('test.csv')).rejects.toMatchObject({
      status: 409,
      message: expect.stringContaining('exists already'),
    });
    expect((await exportTo('.')).path).toBe(join(folder, 'straight'));
  });
});

it('ends where an uninterrupted job does after Ctrl-C, a killed worker and a killed server', async () => {
  const inputs = Object.entries(INPUT).flatMap(([key, value]) => ['-i', `${key}=${value}`]);
  const command = spawn(
    process.execPath,
    [BIN, '--home', home, 'train', 'encoder', '--data', 'copy.csv', '--name', 'bumpy', ...inputs],
    { cwd: folder },
  );
  let messages = '';
  command.stderr.on('data', (text) => (messages += text));
  const id = await until(() => /^Run (\w+)/.exec(messages)?.[1]);
  await afterSteps(server, id, 3);
  command.kill('SIGINT');
  expect(await once(command, 'close')).toEqual([130, null]);
  expect(messages).toContain(`tuneport train --resume ${id}`);
  const paused = await get(id);
  expect(paused).toMatchObject({ status: 'processing', phase: 'paused' });
  expect((await get(id, '/checkpoints')).at(-1).step).toBe(paused.metrics.step);

  // The job has its own copy of the data, and keeps its base.
  appendFileSync(join(folder, 'copy.csv'), 'late,fruit\n');
  await server.api('DELETE', '/api/models/encoder');
  await act(id, 'resume');
  await afterSteps(server, id, 15);
  process.kill((await get(id)).pid, 'SIGKILL');
  expect(await untilAtRest(server, id)).toMatchObject({
    phase: 'paused',
    pauseReason: expect.stringContaining('SIGKILL'),
  });

  await act(id, 'resume');
  await afterSteps(server, id, 15);
  const { pid } = await get(id);
  await server.stop('SIGKILL');
  await until(() => !isAlive(pid));

  const { json, stderr } = await cli(home, ['train', '--resume', id, '--json'], { env: { PATH: '' } });
  expect(stderr).toMatch(/Resumed from the checkpoint of step \d+/);
  server = await launch();
  expect(json.output.report).toEqual(straight.output?.report);
  expect(await curveOf(id)).toEqual(await curveOf(straight.id));
  expect(await filesOf('bumpy')).toEqual(await filesOf('straight'));
  await server.importModel(join(folder, 'encoder'), 'encoder');
});

it("queues jobs, answers while one runs, serves a canceled job's checkpoint, and stops on divergence", async () => {
  const endless = await start('endless', { mode: 'head', max_steps: 1e7 });
  const doomed = await start('doomed', { ...INPUT, learning_rate: 1e30 });
  await afterSteps(server, endless.id, 1);
  expect(await get(doomed.id)).toMatchObject({ status: 'starting', phase: 'queued' });
  await expect(server.api('DELETE', `/api/trainings/${endless.id}`)).rejects.toMatchObject({ status: 409 });
  expect((await server.run('straight', { text: 'aeiou' })).output.label).toBe('fruit');
  await until(async () => (await get(endless.id, '/checkpoints')).length > 0);

  expect((await cli(home, ['jobs', 'cancel', endless.id, '--json'])).json.status).toBe('canceled');
  expect(await untilAtRest(server, doomed.id)).toMatchObject({
    status: 'failed',
    error: { message: expect.stringMatching(/diverged.*learning_rate/) },
  });
  const [{ step }] = await get(endless.id, '/checkpoints');
  const { name } = await act(endless.id, `checkpoints/${step}/serve`);
  expect((await server.run(name, { text: 'bcdfg' })).output.label).toBe('metal');
  await expect(act(endless.id, 'checkpoints/0/serve')).rejects.toMatchObject({ status: 404 });

  await server.api('DELETE', `/api/trainings/${endless.id}`);
  expect(existsSync(join(home, 'trainings', endless.id))).toBe(false);
  expect((await cli(home, ['jobs'])).stdout).toMatch(
    /^RUN.*\n.*doomed.*failed.*\n.*bumpy.*120\/120\n.*straight/,
  );
  expect(readdirSync(join(home, 'tuneport-tmp'))).toEqual([]);
});

it.each(['/api/trainings', '/api/trainings/plan', '/api/evaluations', '/api/exports'])(
  "needs the owner's token for %s",
  async (path) => {
    expect((await server.request('POST', path, {}, { headers: { authorization: '' } })).status).toBe(401);
  },
);

it('proposes a base, a recipe and a name, and refuses what cannot fit with the figures', async () => {
  await server.stop();
  const args = ['train', '--data', 'words.csv', '--validation', 'test.csv', '--dry-run', '--json'];
  const { code, json, stderr } = await cli(home, args, {
    cwd: folder,
    env: { TUNEPORT_MEMORY_BUDGET: '50MB' },
  });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/needs about \d+ MB of memory, and the budget is 50\.0 MB/),
  ]);
  expect(json).toMatchObject({
    chosen: { base: 'encoder', recipe: 'text-classification' },
    suggestedName: 'encoder-words',
    data: { rows: 240, total: 241, rejected: [{ row: 242, field: 'label', remedy: expect.any(String) }] },
    estimate: { rows: { training: 240, validation: 12, heldOut: 18 } },
  });
});
