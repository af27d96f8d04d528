import './models.css';
import type { ReactNode } from 'react';
import type { WorkerStatus } from '../../common/models.js';
import { Status, type Tone } from '../ui/status.js';

const STATES: Record<WorkerStatus['state'], [Tone, string]> = {
  'on-disk': ['idle', 'On disk'],
  loading: ['busy', 'Loading'],
  loaded: ['good', 'Loaded'],
  failed: ['danger', 'Failed'],
};

export function ModelStatus({ status }: { status: WorkerStatus }): ReactNode {
  const [tone, words] = STATES[status.state];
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
