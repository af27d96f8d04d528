import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { MetricPoint, Training } from '../../common/trainings.js';
import { cli, startServer, until } from '../support/server.js';
import { afterSteps, folderWith, labelledCsv, type Server, untilAtRest } from '../support/trainings.js';

const EXAMPLE = fileURLToPath(new URL('../../resources/examples/hashed-embedding', import.meta.url));

/** Scores each label by the letters of a text. Its weights are a folder, and it cannot run without them. */
const LETTERS = {
  'model.ts': `
    import { readFileSync } from 'node:fs';
    export const read = (path) => JSON.parse(readFileSync(path + '/nested/table.json', 'utf8'));
    export function classify(table, text) {
      const raw = Object.entries(table).map(([label, of]) => [label, Math.exp([...text].reduce((sum, letter) => sum + (of[letter] ?? 0), 0))]);
      const total = raw.reduce((sum, [, value]) => sum + value, 0);
      const labels = raw.map(([label, value]) => ({ label, score: value / total })).sort((a, b) => b.score - a.score);
      return { ...labels[0], labels };
    }`,
  'predictor.ts': `
    import { definePredictor, t } from 'tuneport';
    import { classify, read } from './model.ts';
    export default definePredictor({
      input: { word: t.string() },
      output: t.labelScores(),
      setup: ({ weights }) => read(weights),
      predict: ({ word }, { state }) => classify(state, word),
    });`,
  'trainer.ts': `
    import { mkdirSync, writeFileSync } from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { defineTrainer, t } from 'tuneport';
    import { classify, read } from './model.ts';
    const lossOf = (table, { text, label }) => -Math.log(classify(table, text).labels.find((each) => each.label === label).score);
    export default defineTrainer({
      kind: 'labelled-text',
      input: { rate: t.float({ default: 0.002 }), wait: t.integer({ default: 0 }), fail_at: t.optional(t.integer()) },
      steps: () => 100,
      setup({ data, random }) {
        console.log('labels:', data.labels.join());
        return Object.fromEntries(data.labels.map((label) => [label, { a: random.normal() / 100 }]));
      },
      async step({ state, input, step, batch, random }) {
        if (step === input.fail_at) throw new Error('out of luck');
        await sleep(input.wait);
        const rows = batch(8);
        for (const { text, label } of rows)
          for (const each of classify(state, text).labels)
            for (const letter of text)
              state[each.label][letter] = (state[each.label][letter] ?? 0) + input.rate * (1 + random.uniform()) * (Number(each.label === label) - each.score);
        return { loss: lossOf(state, rows[0]), letters: Object.keys(state.fruit).length };
      },
      validate: ({ state, data }) => ({ loss: [...data.validation].reduce((sum, row) => sum + lossOf(state, row), 0) }),
      save({ state, path }) {
        mkdirSync(path + '/nested', { recursive: true });
        writeFileSync(path + '/nested/table.json', JSON.stringify(state));
      },
      load: ({ path }) => read(path),
    });`,
};

/** Takes any data, and remembers what it was given. */
const WITNESS = {
  'predictor.mjs': `
    import { readFileSync } from 'node:fs';
    import { definePredictor, t } from 'tuneport';
    export default definePredictor({
      input: {},
      output: t.string(),
      setup: ({ weights }) => readFileSync(weights, 'utf8'),
      predict: (input, { state }) => state,
    });`,
  'trainer.mjs': `
    import { readFileSync, writeFileSync } from 'node:fs';
    import { defineTrainer, t } from 'tuneport';
    export default defineTrainer({
      input: { token: t.optional(t.secret()) },
      steps: () => 1,
      setup: ({ data }) => ({ bytes: readFileSync(data.path).length, rows: data.rows && [...data.rows] }),
      step() {},
      save: ({ state, path }) => writeFileSync(path, JSON.stringify(state)),
      load: ({ path }) => JSON.parse(readFileSync(path, 'utf8')),
    });`,
  weights: 'untrained',
};

let server: Server;
const files = folderWith({
  'words.csv': labelledCsv(100),
  'points.csv': 'x,y\n1,2\n3,4\n',
  'lines.txt': Array.from({ length: 300 }, (_, line) => `the number is n${line}\n`).join(''),
});
const words = join(files, 'words.csv');
const opaque = join(files, 'blob.bin');

const start = (request: object): Promise<Training> => server.api('POST', '/api/trainings', request);
const finish = async (request: object): Promise<Training> => untilAtRest(server, (await start(request)).id);
const act = (id: string, verb: string) => server.api('POST', `/api/trainings/${id}/${verb}`);

async function lossesOf(id: string): Promise<unknown[]> {
  const points: MetricPoint[] = await server.api('GET', `/api/trainings/${id}/metrics`);
  return points.map(({ step, values }) => [step, values.loss]);
}

async function weightsOf(name: string): Promise<{ path: string; sha256: string }[]> {
  const model: { files: { path: string; sha256: string }[] } = await server.api('GET', `/api/models/${name}`);
  return model.files.filter(({ path }) => path.startsWith('tuned-weights'));
}

beforeAll(async () => {
  writeFileSync(opaque, Buffer.from(Array.from({ length: 999 }, (_, at) => (at * at) % 7)));
  server = await startServer();
  await server.importModel(folderWith(LETTERS), 'letters', { trust: true });
  await server.importModel(folderWith(WITNESS), 'witness', { trust: true });
});
afterAll(() => server.stop());

describe('a trainer with a kind of data', () => {
  let whole: Training;

  it('is offered for that data, with its own form', async () => {
    const plan = await server.api('POST', '/api/trainings/plan', { data: words });
    expect(plan.chosen).toMatchObject({ base: 'letters', recipe: 'custom', kind: 'labelled-text' });
    expect(plan.candidates.at(-1)).toMatchObject({ base: 'witness' });
    expect(plan.input).toEqual({ rate: 0.002, wait: 0, patience: 0, seed: 0 });
    expect(plan.estimate).toMatchObject({ steps: 100, rows: { training: 263, validation: 14, heldOut: 23 } });
  });

  it('makes a version with lineage, metrics and a report', async () => {
    whole = await finish({ base: 'letters', data: words, name: 'whole' });
    expect(whole.status, whole.error?.message).toBe('succeeded');
    expect(whole.logs).toContain('labels: fruit,metal,river');
    expect(whole.metrics).toMatchObject({ step: 100, letters: 15 });
    expect(whole.output?.report).toMatchObject({
      baseline: expect.stringContaining('commonest label'),
      result: { rows: 23, accuracy: 1 },
      comparison: { verdict: 'better' },
    });
    expect((await server.run('whole', { word: 'strw' })).output.label).toBe('river');
    const { lineage } = await server.api('GET', '/api/models/whole');
    expect(lineage).toMatchObject({ base: { name: 'letters' }, data: { name: 'words.csv' }, run: whole.id });
  });

  it('ends with the same weights after a pause and a SIGKILL, and serves a checkpoint', async () => {
    const { id } = await start({ base: 'letters', data: words, name: 'broken', input: { wait: 30 } });
    await afterSteps(server, id, 3);
    await act(id, 'pause');
    const [{ step }] = await server.api('GET', `/api/trainings/${id}/checkpoints`);
    const early = await act(id, `checkpoints/${step}/serve`);
    expect((await server.run(early.name, { word: 'aeio' })).output.labels).toHaveLength(3);

    await act(id, 'resume');
    await afterSteps(server, id, 14);
    process.kill((await server.api('GET', `/api/trainings/${id}`)).pid, 'SIGKILL');
    await until(async () => (await server.api('GET', `/api/trainings/${id}`)).phase === 'paused');
    await act(id, 'resume');
    const { logs } = await untilAtRest(server, id);
    expect(logs.filter((line) => line.startsWith('Resumed from'))).toHaveLength(2);
    expect(await lossesOf(id)).toEqual(await lossesOf(whole.id));
    expect(await weightsOf('broken')).toMatchObject([{ path: 'tuned-weights/nested/table.json' }]);
    expect(await weightsOf('broken')).toEqual(await weightsOf('whole'));
    expect(await weightsOf(early.name)).not.toEqual(await weightsOf('whole'));
  });

  it('fails with the place in its code', async () => {
    const { error } = await finish({ base: 'letters', data: words, input: { fail_at: 2 } });
    expect(error?.message).toMatch(/step failed\. Error: out of luck\n.*trainer\.ts/);
  });

  it('refuses other data', async () => {
    const refused = start({ base: 'letters', data: join(files, 'lines.txt') });
    await expect(refused).rejects.toThrow('learns from labelled-text data, and this is text data');
  });
});

describe('a trainer of any data', () => {
  const witnessed = async (data: string): Promise<unknown> => {
    const { output, error } = await finish({ base: 'witness', data });
    expect(error).toBeUndefined();
    return JSON.parse((await server.run(output!.model, {})).output);
  };

  it('gets the path of what cannot be read, and the rows of a table', async () => {
    expect(await witnessed(opaque)).toEqual({ bytes: readFileSync(opaque).length });
    const rows = [
      { x: '1', y: '2' },
      { x: '3', y: '4' },
    ];
    expect(await witnessed(join(files, 'points.csv'))).toEqual({ bytes: 12, rows });
  });

  it('is offered for unreadable data, but never chosen unasked', async () => {
    const plan = await server.api('POST', '/api/trainings/plan', { data: opaque });
    expect(plan.chosen).toBeUndefined();
    expect(plan.refusal.message).toBeTruthy();
    expect(plan.candidates[0]).toMatchObject({ base: 'witness' });
  });

  it('takes no secret, since inputs are stored', async () => {
    const refused = start({ base: 'witness', data: opaque, input: { token: 'hush' } });
    await expect(refused).rejects.toMatchObject({ fields: [{ field: 'token' }] });
  });
});

it('names what a trainer lacks, at import', async () => {
  const folder = folderWith({ ...WITNESS, 'trainer.mjs': 'export default { steps() {}, step() {} };' });
  await expect(server.importModel(folder, 'lacking', { trust: true })).rejects.toThrow(
    'lacks setup, save, load',
  );
});

it('trains the example from the command line', async () => {
  await server.importModel(EXAMPLE, 'hashed', { trust: true });
  const trained = await cli(server.home, [
    'train',
    'hashed',
    '--data',
    join(files, 'lines.txt'),
    '--name',
    'rare',
  ]);
  expect(trained.stdout, trained.stderr).toContain('rare is ready');
  const { output } = await server.run('rare', { text: 'the unheard', dimensions: 1024 });
  const [common, rare] = (output as number[]).filter(Boolean).sort();
  expect(rare! / common!).toBeCloseTo(1 + Math.log(1 + 263), 3);
});
