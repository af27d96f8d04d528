// What a job takes in memory, and how much it recomputes to stay within its allowance. Fitted to measured runs.
import { totalmem } from 'node:os';
import { sum } from '../../../common/sum.js';
import { runsOnCpu } from '../../engines/onnx/session.js';
import { grantedThreads } from '../../threads.js';
import { outputMatrixOf } from './decoder-config.js';
import { PART_SIZE } from './frozen-head.js';
import type { LoraJob } from './lora-job.js';
import { frozenWeights, keptPerToken, trainableParameters } from './sizes.js';
import type { PackSize, Survey } from './survey.js';

const FLOAT_BYTES = 4;
/** Node, ONNX Runtime and llama.cpp themselves. */
const RUNTIME_BYTES = 250e6;
const BYTES_PER_VOCABULARY_ENTRY = 800;
/** Weights, two moments, and gradients on both sides of the binding, some not yet collected. */
const BYTES_PER_PARAMETER = 10 * FLOAT_BYTES;
/** The layer at work needs its own activations, their gradients and temporaries: so many layers' worth. */
const WORKING_LAYERS = 3;
/** The runtime's arena holds more than is in use at any moment. */
const ARENA_SLACK = 1.1;
/** A second thread's JavaScript engine and session. */
const LANE_BYTES = 100e6;
/** What pairs gain pays for this share of tokens waited for or repeated, and of layers computed twice. */
const AFFORDABLE = { waste: 0.2, recomputed: 0.25 };
/** With fewer weights, a step is too short to repay a second session. */
const LEAST_PAIRED_WEIGHTS = 2e7;

/** A third of the machine's memory, up to 3 GB. */
export function usualMemoryGb(): number {
  return Math.min(3, Math.max(1, Math.round(totalmem() / 3e9)));
}

export interface MemoryPlan {
  recomputedLayers: number;
  /** Whether two packs run at a time, each on half of the threads. */
  paired: boolean;
  bytes: number;
}

function activationBytes(
  { file, config }: LoraJob,
  { tokens, labels }: PackSize,
  recomputed: number,
): number {
  const { width, layers } = config;
  const kept =
    (layers.length - recomputed + WORKING_LAYERS) * keptPerToken(config, tokens) + recomputed * width;
  const parts = Math.ceil(outputMatrixOf(file).outputs / PART_SIZE);
  return FLOAT_BYTES * (tokens * kept + 3 * labels * (PART_SIZE + parts * width));
}

/** Recomputes as few layers as keep the job within `allowedBytes`, and all of them if nothing does. */
function fit(job: LoraJob, packs: PackSize[], allowedBytes: number, paired: boolean): MemoryPlan {
  const { blocks, head } = frozenWeights(job);
  const fixed =
    RUNTIME_BYTES +
    BYTES_PER_VOCABULARY_ENTRY * outputMatrixOf(job.file).outputs +
    BYTES_PER_PARAMETER * trainableParameters(job) +
    (paired ? 2 * (blocks + head) + LANE_BYTES : blocks + head);
  for (let recomputedLayers = 0; ; recomputedLayers++) {
    const most = packs.reduce(
      (peak, pack) => Math.max(peak, activationBytes(job, pack, recomputedLayers)),
      0,
    );
    const bytes = Math.round(fixed + ARENA_SLACK * most * (paired ? 2 : 1));
    if (bytes <= allowedBytes || recomputedLayers === job.config.layers.length) {
      return { recomputedLayers, paired, bytes };
    }
  }
}

function suitsPairs(job: LoraJob, { packs, pairs }: Survey): boolean {
  const tokensIn = (sizes: PackSize[]): number => sum(sizes.map(({ tokens }) => tokens));
  const waste = 1 - tokensIn(packs) / (2 * tokensIn(pairs));
  const isLarge = frozenWeights(job).blocks >= LEAST_PAIRED_WEIGHTS;
  return isLarge && waste <= AFFORDABLE.waste && grantedThreads() > 1 && runsOnCpu(job.device);
}

export function planMemory(job: LoraJob, survey: Survey, allowedGb: unknown = usualMemoryGb()): MemoryPlan {
  const planFor = (paired: boolean): MemoryPlan =>
    fit(job, paired ? survey.pairs : survey.packs, 1e9 * Number(allowedGb), paired);
  const paired = suitsPairs(job, survey) && planFor(true);
  const isWorthIt = paired && paired.recomputedLayers <= AFFORDABLE.recomputed * job.config.layers.length;
  return isWorthIt ? paired : planFor(false);
}
