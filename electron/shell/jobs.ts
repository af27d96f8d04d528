// What the shell makes of the server's long jobs: progress, notices, and the question before quitting.
import { isUnderWay, type Pull } from '../../common/pulls.js';
import { isAtRest, type TrainingSummary } from '../../common/trainings.js';

export interface Notice {
  title: string;
  body: string;
}

export interface Job {
  id: string;
  kind: 'training' | 'download';
  name: string;
  /** The screen that shows it. */
  path: string;
  state: 'waiting' | 'working' | 'resting';
  /** From 0 to 1. Absent while there is no telling. */
  fraction?: number;
  /** How it came to rest, unless that was the user's own doing. */
  outcome?: Notice;
}

export interface Question {
  message: string;
  detail: string;
}

/** Electron's values for a taskbar without a bar, and with one that only shows activity. */
const NO_BAR = -1;
const ENDLESS_BAR = 2;

function fractionOf(done = 0, total = 0): number | undefined {
  return total > 0 ? Math.min(1, done / total) : undefined;
}

function outcomeOfTraining(training: TrainingSummary): Notice | undefined {
  const { name, status, output, error, pauseReason } = training;
  if (status === 'succeeded')
    return { title: `${name} is trained`, body: output?.report?.comparison.summary ?? 'It is ready to try.' };
  if (status === 'failed') return { title: `Training ${name} failed`, body: error?.message ?? '' };
  return pauseReason ? { title: `Training ${name} is paused`, body: pauseReason } : undefined;
}

export function jobOfTraining(training: TrainingSummary): Job {
  const { id, name, phase, progress } = training;
  const job = { id, name, kind: 'training', path: `/train/${id}` } as const;
  if (isAtRest(training)) return { ...job, state: 'resting', outcome: outcomeOfTraining(training) };
  if (phase === 'queued') return { ...job, state: 'waiting' };
  return { ...job, state: 'working', fraction: fractionOf(progress?.done, progress?.total) };
}

function outcomeOfPull({ name, state, error }: Pull): Notice | undefined {
  if (state === 'succeeded') return { title: `${name} is downloaded`, body: 'It is ready to try.' };
  return state === 'failed' ? { title: `Downloading ${name} failed`, body: error?.message ?? '' } : undefined;
}

export function jobOfPull(pull: Pull): Job {
  const job = { id: pull.id, name: pull.name, kind: 'download', path: '/discover' } as const;
  if (!isUnderWay(pull)) return { ...job, state: 'resting', outcome: outcomeOfPull(pull) };
  if (pull.state === 'queued') return { ...job, state: 'waiting' };
  return { ...job, state: 'working', fraction: fractionOf(pull.doneBytes, pull.totalBytes) };
}

export function underWay(jobs: Job[]): Job[] {
  return jobs.filter(({ state }) => state !== 'resting');
}

/** The progress of the first job at work. Trainings are listed first. */
export function taskbarProgress(jobs: Job[], platform: string): number {
  if (underWay(jobs).length === 0) return NO_BAR;
  // Linux would draw the endless bar as a full one.
  return jobs.find(({ state }) => state === 'working')?.fraction ?? (platform === 'linux' ? 0 : ENDLESS_BAR);
}

/** The jobs that have come to rest since `before`, even one so short that it was never seen at work. */
export function newlyEnded(before: Job[], after: Job[]): Job[] {
  const known = new Map(before.map(({ id, outcome }) => [id, outcome?.title]));
  return after.filter(({ id, outcome }) => outcome && outcome.title !== known.get(id));
}

export function describeJob({ kind, name, state, fraction }: Job): string {
  const what = `${kind === 'training' ? 'Training' : 'Downloading'} ${name}`;
  if (state === 'waiting') return `${what} (queued)`;
  return fraction === undefined ? what : `${what} (${Math.floor(fraction * 100)}%)`;
}

/** Undefined when quitting interrupts nothing. */
export function quitQuestion(jobs: Job[], predictions: number): Question | undefined {
  const lines = underWay(jobs).map(describeJob);
  if (lines.length > 0) lines.push('Quitting pauses this work. You can resume it later.');
  if (predictions > 0) {
    const count = predictions === 1 ? 'One prediction is' : `${predictions} predictions are`;
    lines.push(`${count} under way, and may be cut off.`);
  }
  return lines.length > 0
    ? { message: 'Quit while Tuneport is working?', detail: lines.join('\n') }
    : undefined;
}
