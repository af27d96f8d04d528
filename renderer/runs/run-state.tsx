import type { ReactNode } from 'react';
import type { RunStatus } from '../../common/runs.js';
import type { TrainingPhase } from '../../common/trainings.js';
import { Status, type Tone } from '../ui/status.js';

const STATES: Record<RunStatus | TrainingPhase, [Tone, string]> = {
  starting: ['busy', 'Starting'],
  processing: ['busy', 'Running'],
  succeeded: ['good', 'Succeeded'],
  failed: ['danger', 'Failed'],
  canceled: ['idle', 'Canceled'],
  queued: ['idle', 'Queued'],
  running: ['busy', 'Running'],
  pausing: ['busy', 'Pausing'],
  paused: ['warning', 'Paused'],
};

export function RunState({ run }: { run: { status: RunStatus; phase?: TrainingPhase } }): ReactNode {
  const [tone, words] = STATES[run.phase ?? run.status];
  return <Status tone={tone}>{words}</Status>;
}
