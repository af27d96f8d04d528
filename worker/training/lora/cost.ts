// What a job takes in memory and time. The constants were fitted to measured runs.
import { grantedThreads } from '../../threads.js';
import { blockMatrices, outputMatrixOf } from './decoder-config.js';
import { PART_SIZE } from './frozen-head.js';
import type { LoraJob } from './lora-job.js';

export interface PackSize {
  tokens: number;
  labels: number;
}

const FLOAT_BYTES = 4;
/** Node, ONNX Runtime and llama.cpp themselves. */
const RUNTIME_BYTES = 250e6;
const BYTES_PER_VOCABULARY_ENTRY = 800;
/** Two 8-bit copies, with the scales and sums of their blocks. */
const BYTES_PER_FROZEN_WEIGHT = 2.5;
/** Weights, two moments, and gradients on both sides of the binding, some not yet collected. */
const BYTES_PER_PARAMETER = 10 * FLOAT_BYTES;
/** The runtime's arena holds more than is in use at any moment. */
const ARENA_SLACK = 1.1;
/** A rough figure for a recent core, with everything besides the matrix products allowed for. */
const OPERATIONS_PER_THREAD = 90e9;
/** What a layer costs however narrow it is, which for a tiny model is most of its time. */
const SECONDS_PER_TOKEN_AND_LAYER = 25e-6;

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function frozenWeights({ file, config }: LoraJob): { blocks: number; head: number } {
  const output = outputMatrixOf(file);
  return {
    blocks: sum(blockMatrices(config).map(({ inputs, outputs }) => inputs * outputs)),
    head: output.inputs * output.outputs,
  };
}

export function trainableParameters({ adapter }: LoraJob): number {
  return sum([...adapter.updates.values()].map(({ down, up }) => down.data.length + up.data.length));
}

/** What the forward pass keeps for the backward pass, and what one layer or part of the head needs on top. */
function activationBytes({ file, config }: LoraJob, { tokens, labels }: PackSize): number {
  const { width, feedForwardWidth, heads, keyValueHeads, headSize, layers } = config;
  const perLayer = 5 * width + 4 * feedForwardWidth + 4 * (heads + keyValueHeads) * headSize + heads * tokens;
  const parts = Math.ceil(outputMatrixOf(file).outputs / PART_SIZE);
  return FLOAT_BYTES * ((layers.length + 3) * tokens * perLayer + 3 * labels * (PART_SIZE + parts * width));
}

export function memoryBytes(job: LoraJob, packs: PackSize[]): number {
  const { blocks, head } = frozenWeights(job);
  const activations = packs.reduce((most, pack) => Math.max(most, activationBytes(job, pack)), 0);
  return Math.round(
    RUNTIME_BYTES +
      BYTES_PER_VOCABULARY_ENTRY * outputMatrixOf(job.file).outputs +
      BYTES_PER_FROZEN_WEIGHT * (blocks + head) +
      BYTES_PER_PARAMETER * trainableParameters(job) +
      ARENA_SLACK * activations,
  );
}

export function secondsFor(job: LoraJob, packs: PackSize[]): number {
  const { heads, headSize, layers } = job.config;
  const { blocks, head } = frozenWeights(job);
  const perToken = 4 * blocks + 6 * trainableParameters(job);
  const perPair = 12 * layers.length * heads * headSize;
  const operations = sum(
    packs.map(({ tokens, labels }) => tokens * (perToken + tokens * perPair) + 4 * labels * head),
  );
  const overhead = SECONDS_PER_TOKEN_AND_LAYER * layers.length * sum(packs.map(({ tokens }) => tokens));
  return overhead + operations / (OPERATIONS_PER_THREAD * grantedThreads());
}
