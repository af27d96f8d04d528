import type { DataKind, RowOfKind } from '../datasets.js';
import type { Random } from '../random.js';
import type { SetupContext } from './predictor.js';
import type { Fields, GivenFields, Type } from './type.js';

type Awaitable<T> = T | Promise<T>;

/** Rows that stay on disk, and are read as they are asked for. */
export interface RowList<Row> extends Iterable<Row> {
  length: number;
  row(index: number): Row;
}

/** What a trainer that names a `kind` gets. Some rows are in neither list: they are held out for the report. */
export interface SplitData<Kind extends DataKind> {
  /** The whole file or folder, with the rows that are set aside. */
  path: string;
  rows: RowList<RowOfKind[Kind]>;
  validation: RowList<RowOfKind[Kind]>;
  /** Sorted. Empty for unlabelled kinds. */
  labels: string[];
}

/** What a trainer without a `kind` gets. */
export interface RawData {
  path: string;
  /** The user's validation data, when they gave some. */
  validationPath?: string;
  /** A table's cells by column, or a folder's files. Undefined when Tuneport cannot read the data. */
  rows?: RowList<Record<string, string>>;
}

type DataOf<Kind> = Kind extends DataKind ? SplitData<Kind> : RawData;
type RowOf<Kind> = Kind extends DataKind ? RowOfKind[Kind] : Record<string, string>;

export interface TrainerContext<Input, Kind, Params> extends SetupContext<Params> {
  input: Input & { seed: number };
  data: DataOf<Kind>;
}

export interface StepContext<State, Kind> {
  state: State;
  /** From 1 to `steps`. */
  step: number;
  steps: number;
  /** Follows from the seed and the step, so a resumed training draws the same numbers. */
  random: Random;
  /** This step's rows. They are shuffled anew for each pass, which takes `Math.ceil(rows.length / size)` steps. */
  batch: (size: number) => RowOf<Kind>[];
}

export interface TrainerDefinition<
  Input extends Fields = Fields,
  Kind extends DataKind | undefined = DataKind | undefined,
  State = unknown,
  Params extends Fields = Fields,
  Context = TrainerContext<GivenFields<Input>, Kind, GivenFields<Params>>,
> {
  title?: string;
  /** The kind of data that it learns from. Without one, it takes any file or folder. */
  kind?: Kind;
  /** The settings of a training. `seed` and `max_steps` are added. */
  input?: Input;
  /** As a predictor's. Secrets belong here, since a training's inputs are stored. */
  params?: Params;
  /** How many steps to take. It is asked whenever a training is planned, so keep it quick. */
  steps(context: Context): Awaitable<number>;
  /** Makes the first `state`. It runs on a resume too, before `load`. */
  setup(context: Context & { random: Random }): Awaitable<State>;
  /** Changes `state`. Each number that it returns, such as `loss`, becomes a chart. */
  step(context: Context & StepContext<State, Kind>): Awaitable<Record<string, number> | void>;
  /** `score` is from 0 to 1, and higher is better. */
  validate?(context: Context & { state: State }): Awaitable<{ loss: number; score?: number }>;
  /** Writes all of `state` as a file or folder at `path`. The predictor's `setup` gets that as `weights`. */
  save(context: Context & { state: State; path: string }): Awaitable<void>;
  /** Returns the state that `save` wrote at `path`. */
  load(context: Context & { state: State; path: string }): Awaitable<NoInfer<State>>;
}

/** The default export of the trainer.ts beside a predictor. */
export function defineTrainer<
  State,
  Input extends Fields = Record<never, Type>,
  Kind extends DataKind | undefined = undefined,
  Params extends Fields = Record<never, Type>,
>(definition: TrainerDefinition<Input, Kind, State, Params>): TrainerDefinition<Input, Kind, State, Params> {
  return definition;
}
