// How validation results choose among checkpoints.
import type { LoopState, Validated } from './checkpoints.js';

/** Without a score, the last loss must exceed the best by this factor and this margin to be clearly worse. */
const LOSS_FACTOR = 1.1;
const LOSS_MARGIN = 0.05;
const STANDARD_ERRORS = 2;

function bestOf({ validations, best }: LoopState): Validated | undefined {
  return validations.find(({ step }) => step === best);
}

export function recordValidation(state: LoopState, result: Validated): void {
  const best = bestOf(state);
  state.validations.push(result);
  const gain = best && ((result.score ?? 0) - (best.score ?? 0) || best.loss - result.loss);
  if (gain === undefined || gain > 0) state.best = result.step;
}

export function hasStalled({ validations, best = 0 }: LoopState, patience: number): boolean {
  return patience > 0 && validations.filter(({ step }) => step > best).length >= patience;
}

/**
 * Whether the best checkpoint beats the last by more than noise. The best of many scores on a few rows is mostly
 * luck, and the last weights have had the whole schedule, so they get the benefit of the doubt.
 */
export function bestIsClearlyBetter(state: LoopState, validationRows: number): boolean {
  const best = bestOf(state);
  const last = state.validations.at(-1);
  if (!best || !last) return false;
  if (best.score === undefined || last.score === undefined) {
    return last.loss > best.loss * LOSS_FACTOR + LOSS_MARGIN;
  }
  const mean = (best.score + last.score) / 2;
  return best.score - last.score > STANDARD_ERRORS * Math.sqrt((2 * mean * (1 - mean)) / validationRows);
}
