import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { HistoryEntry, HistoryPage } from '../../common/history.js';
import type { SeriesPage } from '../../common/trainings.js';
import { seedPoints, seedRuns } from '../support/seed-history.js';
import { startServer } from '../support/server.js';
import { writeTinyGguf } from '../support/tiny-gguf.js';
import { chatJsonl, folderWith, type Server, untilAtRest } from '../support/trainings.js';

const SEEDED = 2500;
let server: Server;
let training: string;

const history = (query: Record<string, string> = {}): Promise<HistoryPage> =>
  server.api('GET', `/api/history?${new URLSearchParams(query)}`);
const previews = async (query: Record<string, string>) =>
  (await history(query)).finished.map(({ preview }) => preview);
const ask = (prompt: string) => server.run('tiny', { prompt, max_tokens: 1 });

beforeAll(async () => {
  server = await startServer();
  seedRuns(server.home, SEEDED);
  const folder = folderWith({ 'ok.jsonl': chatJsonl(8, 'ok') });
  await server.importModel((await writeTinyGguf(join(folder, 'tiny.gguf')))[0], 'tiny');
  await ask('100% "sure"');
  const request = { data: join(folder, 'ok.jsonl'), base: 'tiny', name: 'tuned', input: { max_steps: 3 } };
  training = (await server.api('POST', '/api/trainings', request)).id;
  await untilAtRest(server, training);
  await server.openai.completions.create({ model: 'tiny', prompt: 'from a client', max_tokens: 1 });
});
afterAll(() => server.stop());

test('pages give every prediction and training once, in order', async () => {
  const all: HistoryEntry[] = [];
  for (let page = await history({ limit: '1' }); ;) {
    all.push(...page.finished);
    if (!page.more) break;
    page = await history({ limit: all.length < 4 ? '1' : '1000', before: all.at(-1)!.cursor! });
  }
  expect(all.map(({ preview }) => preview)).toEqual([
    'from a client',
    'tuned, from ok.jsonl',
    '100% "sure"',
    ...Array.from({ length: SEEDED }, (_, index) => `Question ${SEEDED - 1 - index}`),
  ]);
});

test('filters narrow the list, and a search takes its text literally', async () => {
  expect(await previews({ kind: 'training' })).toEqual(['tuned, from ok.jsonl']);
  expect(await previews({ model: 'tuned' })).toEqual(['tuned, from ok.jsonl']);
  expect(await previews({ source: 'window' })).toEqual(['100% "sure"']);
  expect(await previews({ model: 'tiny', source: 'api' })).toEqual(['from a client']);
  expect(await previews({ state: 'failed' })).toHaveLength(SEEDED / 100);
  expect(await previews({ search: 'question 0' })).toEqual(['Question 0']);
  expect(await previews({ search: '% "S' })).toEqual(['100% "sure"']);
  expect(await previews({ search: training.slice(0, 12) })).toEqual(['tuned, from ok.jsonl']);
  for (const search of ['prompt', 'Q_estion', "' OR 1 --"]) expect(await previews({ search })).toEqual([]);
  await expect(history({ before: 'x' })).rejects.toMatchObject({
    status: 422,
    fields: [{ field: 'before' }],
  });
});

test('"after" gives only what has finished since', async () => {
  const { newest } = await history();
  expect(await previews({ after: newest })).toEqual([]);
  await ask('later');
  expect(await history({ after: newest })).toMatchObject({ finished: [{ preview: 'later' }], more: false });
});

test('a series comes in pages that hold what the list of points does', async () => {
  seedPoints(server.home, training, 4, 5000);
  const read = (after: number): Promise<SeriesPage> =>
    server.api('GET', `/api/trainings/${training}/series?after=${after}`);
  const first = await read(0);
  const second = await read(first.position);
  expect([first.more, second.more]).toEqual([true, false]);
  const points: { step: number; values: { loss: number } }[] = await server.api(
    'GET',
    `/api/trainings/${training}/metrics`,
  );
  expect([...first.steps, ...second.steps]).toEqual(points.map(({ step }) => step));
  expect([...first.values.loss!, ...second.values.loss!]).toEqual(
    points.map(({ values }) => values.loss ?? null),
  );
  expect(await read(second.position)).toMatchObject({ steps: [], position: second.position });
});

test("a training's request plans the same again, from its own copy of the data", async () => {
  const request = await server.api('GET', `/api/trainings/${training}/request`);
  expect(request.data.startsWith(server.home)).toBe(true);
  expect(await server.api('POST', '/api/trainings/plan', request)).toMatchObject({
    chosen: { base: 'tiny' },
    estimate: { steps: 3 },
  });
});
