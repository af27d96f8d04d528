import type { Fields, GivenFields, Model, Returned, StreamType, Type } from './type.js';

type Awaitable<T> = T | Promise<T>;
type Scalar = number | string | boolean;

/** A key may be dotted, as in `timing.decode`. It keeps the type of its first value. */
export interface Metrics {
  set(key: string, value: Scalar): void;
  increment(key: string, by?: number): void;
  append(key: string, value: Scalar): void;
}

export interface SetupContext<Params> {
  params: Params;
  /** The predictor's own folder. Read from it; do not write to it. */
  folder: string;
  /** The tuned weights of this version, or else the folder's `weights` file or folder, if it has one. */
  weights: string | undefined;
  /** As `console.log`, which works too. */
  log: (...values: unknown[]) => void;
}

/** What belongs to one run. */
export interface RunContext {
  /** Aborted when the run is canceled or times out. */
  signal: AbortSignal;
  log: (...values: unknown[]) => void;
  progress: (done: number, total: number, stage?: string) => void;
  metrics: Metrics;
  /** Where to write a file of this name. Return the path as a file output; the file is cleaned up afterwards. */
  outputPath: (name: string) => string;
}

/** What `setup` left, and what it was given. */
export interface Prepared<State, Params> {
  state: State;
  params: Params;
}

export interface BatchContext<State, Params, Run = RunContext> extends Prepared<State, Params> {
  /** The run of each item. */
  runs: Run[];
  /** Aborted when all of them are. */
  signal: AbortSignal;
}

export interface Lifecycle<State, Params> {
  /** Runs once in each process. What it returns is `state`. */
  setup?(context: SetupContext<Params>): Awaitable<State>;
  /** Runs on unload and on shutdown. It has five seconds. */
  dispose?(context: Prepared<State, Params>): Awaitable<void>;
}

export interface Batching {
  /** The default is 8. */
  maxBatchSize?: number;
  /** How long an item waits for others. The default is 10. */
  maxWaitMs?: number;
}

export interface StageOptions<State, Params> extends Lifecycle<State, Params> {
  name: string;
  /** How many processes run this stage. The default is 1. */
  workers?: number;
  /** Variables for its processes: the same for all, or a list with an entry for each. */
  env?: Record<string, string> | Record<string, string>[];
}

export interface Stage<In, Out, State, Params> extends StageOptions<State, Params> {
  run(value: In, context: RunContext & Prepared<State, Params>): Awaitable<Out>;
}

export interface BatchStage<In, Out, State, Params> extends StageOptions<State, Params>, Batching {
  runBatch(values: In[], context: BatchContext<State, Params>): Awaitable<Out[]>;
}

export type AnyStage =
  Stage<unknown, unknown, unknown, unknown> | BatchStage<unknown, unknown, unknown, unknown>;

/** Stages so far, the last of which gives `Value`. Values pass between them by structured clone. */
export interface Pipeline<Value, Params> {
  readonly stages: AnyStage[];
  /** For the compiler only. */
  readonly value?: Value;
  stage<Out, State = undefined>(stage: Stage<Value, Out, State, Params>): Pipeline<Out, Params>;
  batchStage<Out, State = undefined>(
    stage: BatchStage<Value, Out, State, Params>,
  ): Pipeline<Exclude<Out, Error>, Params>;
}

type Literal = '' | 0 | true | Literal[] | { [key: string]: Literal };
/** Always `never`. While `Output` is being inferred, it stops a returned 'yes' from being widened to a string. */
type KeepLiterals<Output> = [Output] extends [never] ? Literal : never;
type Whole<Output> = NoInfer<Output extends Type ? Returned<Output> : never> | KeepLiterals<Output>;
type Piece<Output> = NoInfer<Output extends StreamType<infer Item> ? Item : never> | KeepLiterals<Output>;
type WithModels<Alias extends string> = RunContext & { models: Record<Alias, Model> };

/** It has exactly one of `predict`, `predictBatch` and `pipeline`. */
export interface PredictorDefinition<
  Input extends Fields = Fields,
  Output extends Type | StreamType = Type | StreamType,
  State = unknown,
  Params extends Fields = Fields,
  Alias extends string = string,
>
  extends Lifecycle<State, GivenFields<Params>>, Batching {
  description?: string;
  input: Input;
  output: Output;
  /** Read from `params` in tuneport.json, and from TUNEPORT_PARAM_<NAME>, which wins. */
  params?: Params;
  /** Models of the store, by the names that `context.models` is to have for them. */
  models?: Record<Alias, string>;
  /** How many runs it takes at once. The default is 1, or enough to fill the batches and stages. */
  concurrency?: number;
  timeoutSeconds?: number;
  /** Inputs to run after `setup`, as a client would write them. Files are paths within the folder. */
  warmUp?: Partial<Record<keyof NoInfer<Input>, unknown>>[];
  /** Return false or throw when it is unwell. */
  healthCheck?(context: Prepared<State, GivenFields<Params>>): Awaitable<boolean | void>;
  predict?(
    input: GivenFields<Input>,
    context: WithModels<Alias> & Prepared<State, GivenFields<Params>>,
  ): Awaitable<Whole<Output>> | AsyncIterable<Piece<Output>>;
  /** Says why an input gets its output, as any JSON. It answers KServe's `:explain`. */
  explain?(
    input: GivenFields<Input>,
    context: WithModels<Alias> & Prepared<State, GivenFields<Params>>,
  ): unknown;
  /** One result for each input, in order. An `Error` in place of a result fails that run alone. */
  predictBatch?(
    inputs: GivenFields<Input>[],
    context: BatchContext<State, GivenFields<Params>, WithModels<Alias>>,
  ): Awaitable<(Whole<Output> | Error)[]>;
  pipeline?(
    start: Pipeline<GivenFields<Input>, GivenFields<Params>>,
  ): NoInfer<{ stages: AnyStage[]; value?: Whole<Output> }>;
}

/** The default export of a folder's predictor.ts. */
export function definePredictor<
  Input extends Fields,
  Output extends Type | StreamType,
  State = undefined,
  Params extends Fields = Record<never, Type>,
  Alias extends string = never,
>(
  definition: PredictorDefinition<Input, Output, State, Params, Alias>,
): PredictorDefinition<Input, Output, State, Params, Alias> {
  return definition;
}
