import { TuneportError } from '../../common/errors.js';
import { formatBytes } from '../../common/format.js';
import type { ModelDetail } from '../../common/models.js';
import {
  describeBytes,
  isUnderWay,
  NETWORK_VARIABLES,
  type NetworkVariables,
  type Pull,
} from '../../common/pulls.js';
import { modelPath } from './client.js';
import type { Session } from './command.js';
import { printable, ProgressBar } from './output.js';

const STAGES: Partial<Record<Pull['state'], string>> = { queued: 'Waiting', importing: 'Importing' };

export function pullPath(id: string, action = ''): string {
  return `/api/pulls/${encodeURIComponent(id)}${action && `/${action}`}`;
}

/** A server that is already running has its own variables, but the user means these. */
export function networkVariables(): NetworkVariables {
  const given = NETWORK_VARIABLES.filter((name) => process.env[name] !== undefined);
  return Object.fromEntries(given.map((name) => [name, process.env[name]]));
}

export function howToGoOn({ id }: Pull): string {
  return `Go on with: tuneport downloads resume ${id}`;
}

async function untilAtRest({ client }: Session, started: Pull, bar: ProgressBar): Promise<Pull> {
  let noted: string | undefined;
  for await (const pull of client.events<Pull>('GET', pullPath(started.id, 'events'))) {
    if (pull.note && pull.note !== noted) {
      bar.clear();
      console.error(printable((noted = pull.note)));
    }
    if (!isUnderWay(pull)) return pull;
    const { state, doneBytes: done, totalBytes: total = 0, secondsLeft } = pull;
    // Without the total, the line fits in 80 columns.
    const detail = describeBytes({ ...pull, totalBytes: undefined });
    bar.update({ stage: STAGES[state] ?? 'Pulling', done, total, secondsLeft }, detail);
  }
  throw new TuneportError(
    'shutting_down',
    `The server stopped before the download finished. ${howToGoOn(started)}`,
  );
}

/** Shows a download's progress until it ends, and pauses it on Ctrl-C. Throws unless it succeeds. */
export async function followPull(session: Session, started: Pull): Promise<void> {
  const { client, print } = session;
  const bar = new ProgressBar();
  session.onInterrupt(async () => {
    const pull = await client.json<Pull>('POST', pullPath(started.id, 'pause'));
    bar.clear();
    if (pull.state === 'paused') console.error(`Paused at ${describeBytes(pull)}. ${howToGoOn(pull)}`);
  });
  const pull = await untilAtRest(session, started, bar).finally(() => bar.clear());
  if (pull.state === 'canceled') throw new TuneportError('canceled', 'The download was canceled.');
  if (pull.error) {
    const kept = `Go on with "tuneport downloads resume ${pull.id}", or drop it with "tuneport downloads cancel ${pull.id}".`;
    throw new TuneportError(pull.error.code, `${pull.error.message}\n${kept}`);
  }
  if (pull.state === 'paused')
    throw new TuneportError('conflict', `The download was paused. ${howToGoOn(pull)}`);
  const model = await client.json<ModelDetail>('GET', modelPath(pull.name));
  print(model, () => `Pulled ${pull.name} (${model.task}, ${formatBytes(model.size)}).`);
}
