// How long a job takes. Work is counted in operations, and the constants were fitted to measured runs.
import { sum } from '../../../common/sum.js';
import { CONTINUED, MAX_TEXT_TOKENS, REPLY_ALLOWANCE } from '../../evaluation/language-limits.js';
import { grantedThreads } from '../../threads.js';
import type { Speed } from '../speed.js';
import { outputMatrixOf } from './decoder-config.js';
import type { LoraJob } from './lora-job.js';
import { frozenWeights, keptPerToken, trainableParameters } from './sizes.js';
import type { PackSize, Survey } from './survey.js';

/** What all that is not a large product costs, in float32 operations: for each activation, logit and so on. */
const COST = { activation: 90, logit: 200, adapterWeight: 5, transposedWeight: 20 };
/** The backward pass against the forward pass, in float32; its frozen products cost the same. */
const BACKWARD_COST = 2;
/** The share of a layer's forward pass that recomputing repeats: its last product is not needed. */
const REPEATED_SHARE = 0.8;
/** Starting a layer's operators, which for a tiny model is most of its time. */
const SECONDS_PER_PACK_AND_LAYER = 2e-3;
/** Reading the weights and loading the graph, which one thread does. */
const SETUP_COST = { weight: 1500, layer: 12e9 };
/** In a product of a language model's size, rounding weighs less than in the one that is timed. */
const PRODUCT_GAIN = { int8: 1.35, float32: 0.9 };
/** llama.cpp, in float32 operations for each weight: on a token of a prompt, and on one that it generates. */
const SERVING_COST = { read: 2.1, generated: 12 };
/** To give a token's probability, node-llama-cpp sorts the vocabulary, on one thread. This is for each entry. */
const RANKING_COST = 7000;

export interface Timing {
  job: LoraJob;
  speed: Speed;
  recomputedLayers: number;
}

function packSeconds(timing: Timing, { tokens, labels }: PackSize): { forward: number; whole: number } {
  const { job, speed, recomputedLayers } = timing;
  const productRate = speed[job.precision] * PRODUCT_GAIN[job.precision];
  const { config } = job;
  const { blocks, head } = frozenWeights(job);
  const layers = config.layers.length;
  const perLayer =
    4 * tokens * config.heads * config.headSize + COST.activation * keptPerToken(config, tokens);
  const perToken = layers * perLayer + COST.adapterWeight * trainableParameters(job);
  const rest =
    (tokens * perToken) / speed.float32 + (layers * SECONDS_PER_PACK_AND_LAYER) / (1 + BACKWARD_COST);
  const frozen = (2 * tokens * blocks) / productRate;
  const forward = frozen + rest + (COST.transposedWeight * blocks) / speed.float32;
  const logits = COST.logit * labels * outputMatrixOf(job.file).outputs + COST.transposedWeight * head;
  const ending = (6 * labels * head) / productRate + logits / speed.float32;
  const repeated = (forward * REPEATED_SHARE * recomputedLayers) / layers;
  return { forward: forward + ending, whole: forward + ending + repeated + frozen + BACKWARD_COST * rest };
}

/** The report has the base and the result each read a row, read its labels again for the loss, and generate. */
function reportSeconds({ job, speed }: Timing, { lengths, packs }: Survey, isChat: boolean): number {
  const { blocks, head } = frozenWeights(job);
  const limit = Math.min(job.encoder.maxTokens, isChat ? Infinity : MAX_TEXT_TOKENS);
  const tokens = sum(lengths.map((length) => Math.min(length, limit)));
  const labels = isChat ? sum(packs.map((pack) => pack.labels)) : tokens;
  const read = 2 * SERVING_COST.read * (tokens + (isChat ? 2 : 1) * labels);
  // The result's reply is about as long as the expected one, while the base uses up its allowance.
  const generated = isChat
    ? (1 + REPLY_ALLOWANCE.factor) * labels + REPLY_ALLOWANCE.extra * lengths.length
    : 2 * CONTINUED.tokens * lengths.length;
  const ranking = 2 * RANKING_COST * labels * outputMatrixOf(job.file).outputs * grantedThreads();
  return ((read + SERVING_COST.generated * generated) * (blocks + head) + ranking) / speed.float32;
}

/** Seconds for all the surveyed rows, but for `setup`. */
export function timeOf(
  timing: Timing,
  survey: Survey,
  isChat: boolean,
): Record<'setup' | 'training' | 'validation' | 'report', number> {
  const { blocks, head } = frozenWeights(timing.job);
  const packs = survey.packs.map((pack) => packSeconds(timing, pack));
  const setup = SETUP_COST.weight * (blocks + head) + SETUP_COST.layer * timing.job.config.layers.length;
  return {
    setup: (setup * grantedThreads()) / timing.speed.float32,
    training: sum(packs.map(({ whole }) => whole)),
    validation: sum(packs.map(({ forward }) => forward)),
    report: reportSeconds(timing, survey, isChat),
  };
}
