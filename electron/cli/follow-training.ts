import { TuneportError } from '../../common/errors.js';
import { isAtRest, type MetricPoint, type Training, type TrainingEvent } from '../../common/trainings.js';
import type { Session } from './command.js';
import { printable, ProgressBar } from './output.js';
import { describeResult } from './training-text.js';

const SHORT_ID = 8;

export function trainingPath(id: string, action = ''): string {
  return `/api/trainings/${encodeURIComponent(id)}${action && `/${action}`}`;
}

export function shortId({ id }: Pick<Training, 'id'>): string {
  return id.slice(0, SHORT_ID);
}

export function howToResume(training: Training): string {
  return `Resume it with: tuneport train --resume ${shortId(training)}`;
}

function lossText({ loss, validation_loss, validation_score }: MetricPoint['values']): string {
  return Object.entries({ loss, 'validation loss': validation_loss, score: validation_score })
    .flatMap(([name, value]) => (value === undefined ? [] : `${name} ${value.toFixed(3)}`))
    .join(', ');
}

async function untilAtRest({ client }: Session, training: Training, bar: ProgressBar): Promise<Training> {
  const note = (line: string): void => {
    bar.clear();
    console.error(printable(line));
  };
  let detail = '';
  let first = true;
  for await (const event of client.events<TrainingEvent>('GET', trainingPath(training.id, 'events'))) {
    if (event.type === 'status' && isAtRest(event.run)) return event.run;
    if (event.type === 'status' && first && event.run.phase === 'queued') note('Waiting for its turn.');
    if (event.type === 'log' && !/^(Stored as|Failed|Paused|Canceled)\b/.test(event.line)) note(event.line);
    if (event.type === 'progress') bar.update(event, event.stage === 'Training' ? detail : '');
    if (event.type === 'metric' && event.step !== undefined) {
      const { loss, validation_loss }: MetricPoint['values'] = event.values;
      detail = [`step ${event.step}`, lossText({ loss })].filter(Boolean).join(', ');
      if (validation_loss !== undefined)
        note(`Step ${event.step} of ${training.estimate.steps}: ${lossText(event.values)}`);
    }
    first = false;
  }
  throw new TuneportError(
    'shutting_down',
    `The server stopped before the training finished. ${howToResume(training)}`,
  );
}

/** Shows a training's progress until it ends, and pauses it on Ctrl-C. Throws unless it succeeds. */
export async function followTraining(session: Session, started: Training): Promise<void> {
  const bar = new ProgressBar();
  session.onInterrupt(async () => {
    bar.clear();
    console.error('Pausing after this step.');
    await session.client.json('POST', trainingPath(started.id, 'pause'));
    console.error(`Paused. ${howToResume(started)}`);
  });
  const training = await untilAtRest(session, started, bar).finally(() => bar.clear());
  session.print(training, () => describeResult(training));
  if (training.status === 'succeeded') return;
  if (training.error) throw TuneportError.from(training.error);
  if (training.status === 'canceled') throw new TuneportError('canceled', 'The training was canceled.');
  throw new TuneportError(
    'conflict',
    `${training.pauseReason ?? 'The training was paused.'}\n${howToResume(training)}`,
  );
}
