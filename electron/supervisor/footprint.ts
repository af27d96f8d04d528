import { contextPlan, LANES, type ModelSpec, TEXT_ENCODER_TASKS } from '../../common/models.js';

/** A worker's Node runtime, its engine and its working buffers. */
export const WORKER_BYTES = 200e6;
const EXTRA_PROCESS_BYTES = 80e6;
const LANE_BYTES = 40e6;
/** A larger model's operators are long enough to share well among threads. */
const MAX_LANE_WEIGHT_BYTES = 500e6;

function canHaveLanes({ description: { engine, task, memory } }: ModelSpec): boolean {
  return (
    engine === 'onnx' && TEXT_ENCODER_TASKS.includes(task) && memory.weightBytes <= MAX_LANE_WEIGHT_BYTES
  );
}

/** The key-value cache of one context of a language model. */
export function cacheBytes(spec: ModelSpec): number {
  const { contextSize, sequences } = contextPlan(spec);
  return spec.description.memory.cacheBytesPerToken * contextSize * sequences;
}

/** An estimate of what a loaded model takes. */
export function footprintOf(spec: ModelSpec): number {
  const { memory, extraProcesses = 0 } = spec.description;
  const lanes = spec.roomy && canHaveLanes(spec) ? LANES * (LANE_BYTES + memory.weightBytes) : 0;
  return WORKER_BYTES + lanes + extraProcesses * EXTRA_PROCESS_BYTES + memory.weightBytes + cacheBytes(spec);
}

/** Serves fewer replies at a time rather than none, unless the user has set the number of sequences. */
export function fitToBudget(spec: ModelSpec, budgetBytes: number): ModelSpec {
  if (footprintOf(spec) <= budgetBytes || spec.settings.sequences !== undefined) return spec;
  const withSequences = (sequences: number): ModelSpec => ({
    ...spec,
    settings: { ...spec.settings, sequences },
  });
  return withSequences(footprintOf(withSequences(2)) <= budgetBytes ? 2 : 1);
}

/** For serving: as `fitToBudget`, but with more sequences or lanes where they leave half of the budget to other models. */
export function fitForServing(spec: ModelSpec, budgetBytes: number): ModelSpec {
  if (spec.description.engine !== 'llama' && !canHaveLanes(spec)) return spec;
  const roomy = { ...spec, roomy: true };
  return footprintOf(roomy) <= budgetBytes / 2 ? roomy : fitToBudget(spec, budgetBytes);
}
