import { formatCount } from '../../common/format.js';
import type { TrainingSummary } from '../../common/trainings.js';
import { formatElapsed, formatNumber, formatTime, humanise, ifKnown } from '../ui/format.js';
import { baseTitle } from './words.js';

export function setupOf(training: TrainingSummary): Record<string, string | undefined> {
  const { model, recipe, data, estimate, output } = training;
  return {
    Base: baseTitle(model),
    Recipe: recipe,
    Data: data.name,
    'Training rows': ifKnown(estimate.rows?.training, formatNumber),
    'Trained parameters': ifKnown(estimate.trainableParameters, formatCount),
    'Weights kept': ifKnown(
      output,
      ({ step, stoppedEarly }) => `Step ${step}${stoppedEarly ? '; stopped early' : ''}`,
    ),
    Started: formatTime(training.createdAt),
    Took: formatElapsed(training.startedAt, training.completedAt),
  };
}

export function settingsOf({ input }: TrainingSummary): Record<string, string> {
  const asText = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));
  return Object.fromEntries(Object.entries(input).map(([name, value]) => [humanise(name), asText(value)]));
}
