import { toFile } from 'openai';
import { afterAll, expect, it } from 'vitest';
import { specViolations } from '../support/openai-spec.js';
import { realAsset } from '../support/real-assets.js';
import { startServer } from '../support/server.js';
import { chatLine, untilAtRest } from '../support/trainings.js';

const server = await startServer();
afterAll(() => server.stop());

it("tunes SmolLM2 through OpenAI's client, with replies that match its API description", async () => {
  const { files, fineTuning, chat } = server.openai;
  await server.importModel(realAsset('smollm2'), 'smollm2');
  const rows = Array.from({ length: 36 }, (_, index) =>
    chatLine(`Book seat ${10 + index}`, `SEAT=${10 + index}`),
  );
  const file = await files.create({
    file: await toFile(Buffer.from(rows.join('')), 'seats.jsonl'),
    purpose: 'fine-tune',
  });
  const request = {
    model: 'smollm2',
    training_file: file.id,
    hyperparameters: { n_epochs: 1, batch_size: 2 },
  };
  const created = await fineTuning.jobs.create(request);
  const { output } = await untilAtRest(server, created.id.replace('ftjob-', ''));
  const job = await fineTuning.jobs.retrieve(created.id);

  expect(output?.report).toMatchObject({ base: { accuracy: 0 }, result: { accuracy: 1, stopped: 1 } });
  const messages = [{ role: 'user', content: 'Book seat 87' } as const];
  const { choices } = await chat.completions.create({
    model: job.fine_tuned_model!,
    messages,
    temperature: 0,
    max_tokens: 12,
  });
  expect(choices[0]).toMatchObject({ message: { content: 'SEAT=87' }, finish_reason: 'stop' });

  const get = (path: string) => server.api('GET', `/v1${path}`);
  const bodies = [
    ['OpenAIFile', file],
    ['ListFilesResponse', await get('/files')],
    ['FineTuningJob', created],
    ['FineTuningJob', job],
    ['FineTuningJob', await fineTuning.jobs.cancel((await fineTuning.jobs.create(request)).id)],
    ['ListPaginatedFineTuningJobsResponse', await get('/fine_tuning/jobs')],
    ['ListFineTuningJobEventsResponse', await get(`/fine_tuning/jobs/${job.id}/events?limit=100`)],
    ['ListFineTuningJobCheckpointsResponse', await get(`/fine_tuning/jobs/${job.id}/checkpoints`)],
    ['DeleteFileResponse', await files.delete(file.id)],
  ];
  for (const [schema, body] of bodies) expect(specViolations(schema, body), schema).toEqual([]);
  expect(bodies[4][1].status).toBe('cancelled');
});
