import './models.css';
import type { ReactNode } from 'react';
import type { WorkerStatus } from '../../common/models.js';
import { Status, type Tone } from '../ui/status.js';

export const STATES: Record<WorkerStatus['state'], { tone: Tone; words: string }> = {
  'on-disk': { tone: 'idle', words: 'On disk' },
  loading: { tone: 'busy', words: 'Loading' },
  loaded: { tone: 'good', words: 'Loaded' },
  failed: { tone: 'danger', words: 'Failed' },
};

export function ModelStatus({ status }: { status: WorkerStatus }): ReactNode {
  const { tone, words } = STATES[status.state];
  return (
    <Status tone={tone}>
      {words}
      {status.state === 'loaded' && status.device && (
        <abbr className="device" title={status.fallbackReason}>
          {status.device.toUpperCase()}
        </abbr>
      )}
    </Status>
  );
}
