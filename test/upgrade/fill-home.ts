// Uses a server as a user would, and notes what a later release must still find. What a release lacks is left out.
import { join } from 'node:path';
import { toFile } from 'openai';
import { temporaryFolder } from '../support/server.js';
import { scalingModel, tinyGguf } from '../support/small-models.js';
import { writeTinyEncoder } from '../support/tiny-onnx.js';
import {
  afterSteps,
  chatJsonl,
  folderWith,
  labelledCsv,
  type Server,
  untilAtRest,
} from '../support/trainings.js';

export interface Expected {
  /** What each GET must still answer. It may answer more. */
  reads: Record<string, unknown>;
  predictions: { model: string; input: object; output: unknown }[];
  /** With the steps taken before the pause, and a prediction that the result must make. */
  paused: { id: string; name: string; steps: number; curve: unknown[]; input: object; output: unknown }[];
}

const ASK = { prompt: 'fade', temperature: 0, max_tokens: 8 };
const CLASSIFIER = { max_steps: 150, batch_size: 4, learning_rate: 0.003, seed: 5 };
const ADAPTER = { max_steps: 80, batch_size: 4, learning_rate: 0.01, seed: 5 };

const pick = (value: object, ...keys: string[]) =>
  Object.fromEntries(Object.entries(value).filter(([key]) => keys.includes(key)));

async function addModels(server: Server): Promise<void> {
  await server.importModel(await tinyGguf({ quantization: 'Q8_0' }), 'chat');
  await server.api('PATCH', '/api/models/chat', { contextSize: 256, sequences: 2 });
  await server.importModel(
    await writeTinyEncoder(join(temporaryFolder(), 'encoder'), { externalData: true }),
    'team/encoder',
  );
  await server.importModel(scalingModel(2), 'scale:stable');
  await server.importModel(scalingModel(3), 'scale');
  await server.importModel(scalingModel(4), 'scale:candidate');
  const code = `import { definePredictor, t } from 'tuneport';
export default definePredictor({ input: { text: t.string() }, output: t.string(), predict: ({ text }) => text.toUpperCase() });
`;
  await server.importModel(folderWith({ 'predictor.ts': code }), 'shout', { trust: true });
}

async function addTrainings(server: Server): Promise<Expected['paused']> {
  const data = folderWith({ 'words.csv': labelledCsv(80), 'chats.jsonl': chatJsonl(96, 'ok!') });
  const start = (name: string, base: string, file: string, input: object) =>
    server.api('POST', '/api/trainings', { name, base, data: join(data, file), input });
  const finished = await untilAtRest(server, (await start('tuned', 'chat', 'chats.jsonl', ADAPTER)).id);
  if (finished.status !== 'succeeded') throw new Error(`The training ${finished.status}.`);
  const paused = [];
  for (const [name, base, file, settings, input, output] of [
    ['sorter', 'team/encoder', 'words.csv', CLASSIFIER, { text: 'twrsv' }, { label: 'river' }],
    ['resumed', 'chat', 'chats.jsonl', ADAPTER, ASK, (await server.run('tuned', ASK)).output],
  ] as const) {
    const { id } = await start(name, base, file, settings);
    await afterSteps(server, id, 3);
    await server.api('POST', `/api/trainings/${id}/pause`);
    if ((await untilAtRest(server, id)).phase !== 'paused')
      throw new Error(`${name} ended before the pause. Try again.`);
    const curve = await server.api('GET', `/api/trainings/${id}/metrics`);
    paused.push({ id, name, steps: settings.max_steps, curve, input, output });
  }
  return paused;
}

/** Returns the routes that read back what it stored, each with the fields that matter. */
async function addLaterFeatures(server: Server): Promise<[route: string, ...fields: string[]][]> {
  const has = async (route: string) => (await server.request('GET', route)).ok;
  const reads: [string, ...string[]][] = [];
  if (await has('/api/settings'))
    await server.api('PATCH', '/api/settings', { idleSeconds: 123, allowedHosts: ['models.example'] });
  if (await has('/api/keys')) {
    // The key itself is thrown away, so the fixture holds only its hash.
    await server.api('POST', '/api/keys', { name: 'editor', scope: 'inference' });
    reads.push(['/api/keys', 'id', 'name', 'scope', 'hint', 'createdAt']);
  }
  if (await has('/api/conversations')) {
    const turns = [{ question: 'fade', replies: [{ status: 'succeeded', text: 'ok!' }] }];
    await server.api('PUT', '/api/conversations/first', {
      models: ['tuned'],
      parameters: { temperature: '0' },
      turns,
    });
    reads.push(['/api/conversations/first']);
  }
  if (await has('/api/datasets')) {
    await server.api('POST', '/api/datasets/fixes/rows', { example: { text: 'aeiou', label: 'fruit' } });
    reads.push(['/api/datasets/fixes'], ['/api/datasets/fixes/rows']);
  }
  if (await has('/api/storage')) {
    await server.api('PUT', '/api/models/scale/tags/latest', { version: 'candidate' });
    await server.api('POST', '/api/models/scale/rollback');
  }
  return reads;
}

async function readAll(server: Server, routes: [string, ...string[]][]): Promise<Expected['reads']> {
  const reads: Expected['reads'] = {};
  for (const [route, ...fields] of routes) {
    const value = await server.api('GET', route);
    const narrow = (each: object) => (fields.length > 0 ? pick(each, ...fields) : each);
    reads[route] = Array.isArray(value) ? value.map(narrow) : narrow(value);
  }
  const settings = await server.request('GET', '/api/settings');
  if (settings.ok)
    reads['/api/settings'] = { values: pick((await settings.json()).values, 'idleSeconds', 'allowedHosts') };
  return reads;
}

export async function fillHome(server: Server): Promise<Expected> {
  await addModels(server);
  const paused = await addTrainings(server);
  const predictions = [];
  const runs = [];
  for (const [model, input] of [
    ['tuned', ASK],
    ['scale', { x: [[1, 1]] }],
    ['scale:stable', { x: [[1, 1]] }],
    ['shout', { text: 'hello' }],
  ] as const) {
    const { id, output } = await server.run(model, input);
    predictions.push({ model, input, output });
    runs.push(id);
  }
  const response = await server.openai.responses.create({
    model: 'tuned',
    input: 'fade',
    temperature: 0,
    max_output_tokens: 16,
  });
  const file = await server.openai.files.create({
    file: await toFile(Buffer.from(chatJsonl(2, 'ok!')), 'few.jsonl'),
    purpose: 'fine-tune',
  });
  const models = await server.api('GET', '/api/models');
  const trainings = await server.api('GET', '/api/trainings');
  const reads = await readAll(server, [
    ...(await addLaterFeatures(server)),
    ['/api/models', 'name', 'version', 'task', 'size', 'createdAt'],
    ...models.map(({ name }) => [
      `/api/models/${encodeURIComponent(name)}`,
      'files',
      'settings',
      'versions',
      'previous',
      'lineage',
      'endpoints',
    ]),
    ['/api/trainings', 'id', 'name', 'status', 'phase', 'model', 'version', 'output'],
    ...trainings.map(({ id }) => [`/api/trainings/${id}/checkpoints`, 'step']),
    ...trainings
      .filter(({ status }) => status === 'succeeded')
      .map(({ id }) => [`/api/trainings/${id}/report`]),
    ...runs.map((id) => [`/api/runs/${id}`, 'model', 'version', 'status', 'input', 'output']),
    [`/v1/responses/${response.id}`, 'id', 'model', 'output'],
    [`/v1/files/${file.id}`, 'id', 'filename', 'bytes'],
  ]);
  return { reads, predictions, paused };
}
