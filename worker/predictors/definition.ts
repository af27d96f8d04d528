import { Ajv } from 'ajv';
import { messageOf, TuneportError } from '../../common/errors.js';
import { isRecord, type PredictorSchema } from '../../common/schema.js';
import { fieldsSchema } from '../../common/sdk/annotations.js';
import type { AnyStage, Pipeline, PredictorDefinition } from '../../common/sdk/predictor.js';
import type { ModelType, Type } from '../../common/sdk/type.js';
import { importUserCode } from './user-code.js';

/** A folder's predictor, checked. */
export interface Loaded {
  definition: PredictorDefinition;
  schema: PredictorSchema;
  /** Empty unless it is a pipeline. */
  stages: AnyStage[];
  /** Every model of the store that it may call. */
  uses: string[];
}

const WAYS_TO_RUN = ['predict', 'predictBatch', 'pipeline'] as const;
const MAX_STAGE_WORKERS = 64;

export function check(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}

function checkCount(name: string, value: number | undefined, most = 4096): void {
  const valid = value === undefined || (Number.isInteger(value) && value >= 1 && value <= most);
  check(valid, `${name} must be a whole number from 1 to ${most}.`);
}

function pipelineOf(stages: AnyStage[]): Pipeline<never, never> {
  const add = (stage: unknown): Pipeline<never, never> => pipelineOf([...stages, stage as AnyStage]);
  return { stages, stage: add, batchStage: add };
}

function checkStage(stage: AnyStage): void {
  const { name, workers = 1, env } = stage;
  check(
    typeof name === 'string' && /^[\w-]{1,64}$/.test(name),
    'Each stage needs a name of letters, digits and dashes.',
  );
  check('run' in stage !== 'runBatch' in stage, `${name} needs either run or runBatch.`);
  checkCount(`The workers of ${name}`, workers, MAX_STAGE_WORKERS);
  if ('runBatch' in stage) checkCount(`The maxBatchSize of ${name}`, stage.maxBatchSize);
  check(!Array.isArray(env) || env.length === workers, `${name} needs one env for each of its workers.`);
}

/** A bad pattern or default would otherwise fail every run, as if the client were at fault. */
export function checkInputs(input: PredictorDefinition['input']): void {
  const ajv = new Ajv({ strict: false, validateSchema: false });
  for (const [name, { schema }] of Object.entries(input)) {
    const validate = ajv.compile(schema);
    if (schema.default === undefined || validate(schema.default)) continue;
    throw new Error(`The default of ${name} ${validate.errors?.[0]?.message}.`);
  }
}

export function isModelType(type: Type | undefined): type is ModelType {
  return type !== undefined && 'models' in type;
}

function read(exported: unknown): Loaded {
  check(isRecord(exported), 'It needs "export default definePredictor({ … })".');
  check(isRecord(exported.input), 'Its input must be an object of types, such as { text: t.string() }.');
  check(
    isRecord(exported.output) && exported.output.schema,
    'Its output must be a type, such as t.string().',
  );
  const definition = exported as unknown as PredictorDefinition;
  const { input, output, models = {}, timeoutSeconds = 1 } = definition;
  const ways = WAYS_TO_RUN.filter((way) => typeof exported[way] === 'function');
  check(ways.length === 1, `It needs exactly one of ${WAYS_TO_RUN.join(', ')}.`);
  check(ways[0] === 'predict' || !('piece' in output), 'Only predict can stream its output.');
  checkCount('concurrency', definition.concurrency);
  checkCount('maxBatchSize', definition.maxBatchSize);
  check(!definition.maxBatchSize || ways[0] === 'predictBatch', 'maxBatchSize goes with predictBatch.');
  check(timeoutSeconds > 0 && timeoutSeconds < 2e6, 'timeoutSeconds must be above 0 and below 2000000.');
  const schema = {
    input: fieldsSchema(input),
    output: output.schema,
    ...(definition.explain && { explains: true }),
  };
  checkInputs(input);
  const stages = definition.pipeline?.(pipelineOf([])).stages ?? [];
  stages.forEach(checkStage);
  const choices = Object.values(input).flatMap((type) => (isModelType(type) ? type.models : []));
  const uses = [...new Set([...Object.values(models), ...choices])];
  check(ways[0] !== 'pipeline' || stages.length > 0, 'Its pipeline has no stage.');
  check(ways[0] !== 'pipeline' || uses.length === 0, 'A pipeline cannot call models; use predict.');
  return { definition, schema, stages, uses };
}

export async function loadPredictor(folder: string, entry: string): Promise<Loaded> {
  const module = await importUserCode(folder, entry);
  try {
    return read(module.default);
  } catch (error) {
    throw new TuneportError('invalid_file', `${entry} is not a valid predictor. ${messageOf(error)}`);
  }
}
