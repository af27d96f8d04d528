import type { ReactNode } from 'react';
import type { ModelSummary, WorkerStatus } from '../../common/models.js';
import type { Tone } from '../ui/status.js';
import { Tile } from '../ui/tile.js';
import { kindOf } from './describe.js';

const TONES: Partial<Record<WorkerStatus['state'], Tone>> = {
  loading: 'busy',
  loaded: 'busy',
  failed: 'danger',
};

export function ModelTile({ model, large }: { model: ModelSummary; large?: boolean }): ReactNode {
  return <Tile icon={kindOf(model).Icon} tone={TONES[model.status.state]} large={large} />;
}
