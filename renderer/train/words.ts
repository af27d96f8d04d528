import type { DataKind } from '../../common/datasets.js';
import { datasetNamedBy } from '../../common/saved-datasets.js';
import { SCRATCH, type Scores, type TrainingReport } from '../../common/trainings.js';
import { baseName } from '../drop/source.js';
import { formatPercent, ifKnown } from '../ui/format.js';

export const TRAIN = { title: 'Train', href: '/train' };

export const KIND_TITLES: Record<DataKind, string> = {
  chat: 'Chat',
  text: 'Plain text',
  'labelled-text': 'Labelled text',
  pairs: 'Matching pairs',
  'labelled-images': 'Labelled images',
};

export const SCORES = {
  accuracy: { title: 'Accuracy', format: formatPercent },
  overlap: { title: 'Word overlap', format: formatPercent },
  stopped: { title: 'Ended by itself', format: formatPercent },
  loss: { title: 'Loss', format: (loss: number): string => loss.toFixed(3) },
} satisfies Partial<Record<keyof Scores, unknown>>;

export function dataTitle(reference: string): string {
  return datasetNamedBy(reference) ?? baseName(reference);
}

export function baseTitle(base: string): string {
  return base === SCRATCH ? 'From scratch' : base;
}

/** Such as "Accuracy 12.0% → 91.5%". */
export function headlineOf({ comparison: { metric }, base, result }: TrainingReport): string {
  const { title, format } = SCORES[metric];
  return `${title} ${[base, result].map((scores) => ifKnown(scores[metric], format) ?? '–').join(' → ')}`;
}
