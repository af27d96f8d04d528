import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { toFile } from 'openai';
import type { FineTuningJob } from 'openai/resources/fine-tuning/jobs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { Training } from '../../common/trainings.js';
import { startServer, temporaryFolder } from '../support/server.js';
import { tinyGguf } from '../support/small-models.js';
import { afterSteps, chatJsonl, untilAtRest } from '../support/trainings.js';

const ANSWER = 'ok!';
const CHATS = chatJsonl(96, ANSWER);

const folder = temporaryFolder();
const server = await startServer({ env: { PATH: '' } });
afterAll(() => server.stop());
const { files, fineTuning, chat } = server.openai;

const upload = async (name: string, text: string) =>
  files.create({ file: await toFile(Buffer.from(text), name), purpose: 'fine-tune' });
const runOf = (job: FineTuningJob) => job.id.replace('ftjob-', '');
const ask = async (model: string) =>
  (
    await chat.completions.create({
      model,
      messages: [{ role: 'user', content: 'fade' }],
      temperature: 0,
      max_tokens: 9,
    })
  ).choices[0];

let trainingFile: string;
beforeAll(async () => {
  await server.importModel(await tinyGguf({ chatTemplate: null }), 'base');
  trainingFile = (await upload('chats.jsonl', CHATS)).id;
});

it('stores, lists, returns and deletes files', async () => {
  const file = await upload('../notes ü.jsonl', 'héllo');
  expect(await files.retrieve(file.id)).toMatchObject({ object: 'file', bytes: 6, purpose: 'fine-tune' });
  expect(await (await files.content(file.id)).text()).toBe('héllo');
  const listed = [];
  for await (const { id } of files.list({ limit: 1 })) listed.push(id);
  expect(listed).toEqual([file.id, trainingFile]);
  expect(await files.delete(file.id)).toMatchObject({ deleted: true });
  await expect(files.retrieve(file.id)).rejects.toMatchObject({ status: 404 });
  await expect(
    files.create({ file: await toFile(Buffer.from('x'), 'x'), purpose: 'batch' }),
  ).rejects.toMatchObject({ status: 400, param: 'purpose' });
  expect(readdirSync(join(server.home, 'files'))).toEqual([trainingFile]);
});

it.each([
  [{ method: { type: 'dpo' } }, 400, 'method.type'],
  [{ integrations: [{ type: 'wandb', wandb: { project: 'p' } }] }, 400, 'integrations'],
  [{ hyperparameters: { n_epochs: 0 } }, 400, 'hyperparameters.n_epochs'],
  [{ hyperparameters: { beta: 1 } }, 400, 'hyperparameters.beta'],
  [{ validation_file: 'file-none' }, 404, 'validation_file'],
  [{ model: 'none' }, 404, 'model'],
])('refuses %j by name', async (fields, status, param) => {
  const creating = fineTuning.jobs.create({
    model: 'base',
    training_file: trainingFile,
    ...(fields as object),
  });
  await expect(creating).rejects.toMatchObject({ status, param });
});

describe('a job on a base model without a chat template', () => {
  let job: FineTuningJob;
  let training: Training;
  const statuses: string[] = [];

  beforeAll(async () => {
    const validation = await upload('more.jsonl', chatJsonl(20, ANSWER, 1));
    job = await fineTuning.jobs.create({
      model: 'base',
      training_file: trainingFile,
      validation_file: validation.id,
      suffix: 'My Bot',
      seed: 7,
      metadata: { team: 'a' },
      method: {
        type: 'supervised',
        supervised: { hyperparameters: { n_epochs: 3, batch_size: 4, learning_rate_multiplier: 2 } },
      },
    });
    await files.delete(validation.id);
    await afterSteps(server, runOf(job), 1);
    statuses.push(
      (await fineTuning.jobs.pause(job.id)).status,
      (await fineTuning.jobs.resume(job.id)).status,
    );
    training = await untilAtRest(server, runOf(job));
    job = await fineTuning.jobs.retrieve(job.id);
  });

  it('pauses, resumes, and obeys each parameter', async () => {
    expect(statuses).toEqual(['paused', expect.stringMatching(/queued|running/)]);
    expect(job).toMatchObject({
      status: 'succeeded',
      seed: 7,
      trained_tokens: 3 * 96 * 4,
      fine_tuned_model: expect.stringMatching(/^ft-base-my-bot-/),
    });
    expect(training).toMatchObject({
      input: { epochs: 3, batch_size: 4, learning_rate: 0.01, seed: 7 },
      estimate: { steps: 72, rows: { training: 96, validation: 8, heldOut: 12 } },
    });
    const idsFor = async (team: string) =>
      (await fineTuning.jobs.list({ metadata: { team } })).data.map(({ id }) => id);
    expect([await idsFor('a'), await idsFor('b')]).toEqual([[job.id], []]);
  });

  it('answers as it was trained to, and stops', async () => {
    expect(await ask(job.fine_tuned_model!)).toMatchObject({
      message: { content: ANSWER },
      finish_reason: 'stop',
    });
    const { baseline, base, result, comparison } = training.output!.report!;
    expect(baseline).toBe("base, given the result's chat template");
    expect([base.accuracy, result.accuracy, result.stopped, comparison.verdict]).toEqual([0, 1, 1, 'better']);
    // The trainer's own graph and llama.cpp agree on what the exported adapter has learnt.
    expect(result.loss).toBeCloseTo(Number(training.metrics.validation_loss), 1);
    expect(base.loss).toBeGreaterThan(3);
  });

  it('lists its events, and checkpoints that answer by name', async () => {
    const steps = [];
    for await (const { type, data } of fineTuning.jobs.listEvents(job.id, { limit: 30 })) {
      if (type === 'metrics') steps.unshift((data as { step: number }).step);
    }
    expect(steps).toEqual(Array.from({ length: 72 }, (_, index) => index + 1));
    const [last, earlier] = (await fineTuning.jobs.checkpoints.list(job.id)).data;
    expect(last).toMatchObject({
      step_number: 72,
      metrics: { valid_loss: training.metrics.validation_loss },
    });
    expect((await ask(earlier.fine_tuned_model_checkpoint)).message.content).toBe(ANSWER);
  });

  it('exports an adapter that imports again', async () => {
    const path = join(folder, 'adapter.gguf');
    expect(await server.api('POST', '/api/exports', { model: job.fine_tuned_model, path })).toMatchObject({
      path,
      base: 'base',
    });
    await server.importModel(path, 'again', { base: 'base' });
    expect((await ask('again')).message.content).toBe(ANSWER);
  });
});
