import type { LoopSettings } from './recipe.js';

/** The share of the peak rate that is left at a given share of the steps after the warm-up. */
const DECAYS: Record<LoopSettings['schedule'], (progress: number) => number> = {
  linear: (progress) => 1 - progress,
  cosine: (progress) => (1 + Math.cos(Math.PI * progress)) / 2,
  constant: () => 1,
};

/** Steps count from 1. Neither the first nor the last is wasted on a rate of zero. */
export function learningRate(step: number, steps: number, settings: LoopSettings): number {
  const warmupSteps = Math.round(settings.warmup * steps);
  if (step <= warmupSteps) return (settings.learning_rate * step) / warmupSteps;
  return settings.learning_rate * DECAYS[settings.schedule]((step - 1 - warmupSteps) / (steps - warmupSteps));
}
