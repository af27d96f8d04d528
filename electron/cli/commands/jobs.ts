import type { Command } from 'commander';
import type { ModelDetail } from '../../../common/models.js';
import type { Checkpoint, Training, TrainingSummary } from '../../../common/trainings.js';
import { type Session, withSession } from '../command.js';
import { howToResume, shortId, trainingPath } from '../follow-training.js';
import { table } from '../output.js';
import { describeResult } from '../training-text.js';

function listing(trainings: TrainingSummary[]): string {
  if (trainings.length === 0) return 'No trainings yet. Start one with "tuneport train".';
  const rows = trainings.map((training) => {
    const { name, model, data, phase, status, metrics, estimate } = training;
    return [
      shortId(training),
      name,
      model,
      data.name,
      phase ?? status,
      `${Number(metrics.step ?? 0)}/${estimate.steps}`,
    ];
  });
  return table([['RUN', 'NAME', 'BASE', 'DATA', 'STATE', 'STEP'], ...rows]);
}

function checkpointTable(checkpoints: Checkpoint[]): string {
  const rows = checkpoints.map(({ step, validation, best }) => [
    String(step),
    validation?.loss.toFixed(3) ?? '',
    validation?.score?.toFixed(3) ?? '',
    best ? 'best' : '',
  ]);
  return rows.length > 0 ? table([['CHECKPOINT', 'VALIDATION LOSS', 'SCORE', ''], ...rows]) : '';
}

async function show({ client, print }: Session, id: string): Promise<void> {
  const training = await client.json<Training>('GET', trainingPath(id));
  const checkpoints = await client.json<Checkpoint[]>('GET', trainingPath(id, 'checkpoints'));
  const parts = [
    listing([training]),
    training.logs.join('\n'),
    checkpointTable(checkpoints),
    describeResult(training),
  ];
  print({ ...training, checkpoints }, () => parts.filter(Boolean).join('\n\n'));
}

async function pause({ client, print }: Session, id: string): Promise<void> {
  const training = await client.json<Training>('POST', trainingPath(id, 'pause'));
  print(training, () =>
    training.phase === 'paused' ? `Paused. ${howToResume(training)}` : listing([training]),
  );
}

const ACTIONS: Record<string, { help: string; act: (session: Session, id: string) => Promise<void> }> = {
  show: { help: "show a training's log, checkpoints and report", act: show },
  pause: { help: 'save a checkpoint and stop; "tuneport train --resume" goes on', act: pause },
  cancel: {
    help: 'end a training for good; its checkpoints stay',
    act: async ({ client, print }, id) =>
      print(await client.json('POST', trainingPath(id, 'cancel')), () => 'Canceled.'),
  },
  rm: {
    help: 'delete a training with its data and checkpoints; its model stays',
    act: async ({ client, print }, id) =>
      print(await client.json('DELETE', trainingPath(id)), () => 'Deleted.'),
  },
};

export function jobsCommand(program: Command): void {
  const jobs = program.command('jobs').description('list, pause, cancel and delete trainings');
  jobs
    .command('list', { isDefault: true })
    .description('list the trainings, newest first')
    .action(() =>
      withSession(jobs, async ({ client, print }) => {
        const trainings = await client.json<TrainingSummary[]>('GET', '/api/trainings');
        print(trainings, () => listing(trainings));
      }),
    );
  for (const [name, { help, act }] of Object.entries(ACTIONS)) {
    jobs
      .command(`${name} <run>`)
      .description(help)
      .action((id: string) => withSession(jobs, (session) => act(session, id)));
  }
  jobs
    .command('serve <run> <step>')
    .description('make a checkpoint a model')
    .option('--name <name>', 'what to call it; default: NAME-step-STEP')
    .action((id: string, step: string, options: { name?: string }) =>
      withSession(jobs, async ({ client, print }) => {
        const path = trainingPath(id, `checkpoints/${encodeURIComponent(step)}/serve`);
        const model = await client.json<ModelDetail>('POST', path, options);
        print(model, () => `${model.name} is ready.`);
      }),
    );
}
