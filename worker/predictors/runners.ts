// The three ways in which a predictor turns an input into an output.
import { TuneportError } from '../../common/errors.js';
import type { PredictorDefinition } from '../../common/sdk/predictor.js';
import type { Model, StreamType } from '../../common/sdk/type.js';
import type { PredictContext } from '../tasks/task.js';
import { batchSizeOf, DynamicBatcher } from './dynamic-batcher.js';
import type { Ready } from './lifecycle.js';
import type { RunningPipeline } from './pipeline.js';
import { inRunScope, type RunScope } from './run-scope.js';
import { storeModel } from './store-models.js';
import { outputWriter, toWire } from './values.js';

type Input = Record<string, unknown>;
type ModelScope = RunScope & { context: { models: Record<string, Model> } };

export interface Runner {
  /** For a predictor that sets none. */
  concurrency: number;
  /** Takes the input as the code sees it, and gives the output as the client does. */
  run(input: Input, run: PredictContext): Promise<unknown>;
}

function withModels<Result>(
  { models = {} }: PredictorDefinition,
  run: PredictContext,
  work: (scope: ModelScope) => Promise<Result>,
): Promise<Result> {
  const handles = Object.entries(models).map(([alias, name]) => [alias, storeModel(name, run)] as const);
  return inRunScope(run, {}, ({ context, writer }) =>
    work({ writer, context: { ...context, models: Object.fromEntries(handles) } }),
  );
}

function isIterator(value: unknown): value is AsyncIterable<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return Symbol.asyncIterator in value || ('next' in value && Symbol.iterator in value);
}

function streamWriter({
  schema,
  piece,
}: StreamType): (pieces: unknown, run: PredictContext) => Promise<unknown> {
  const write = outputWriter(piece.schema);
  return async (pieces, { signal, emit }) => {
    if (!isIterator(pieces))
      throw new TuneportError(
        'prediction_failed',
        'The output is a stream, so predict must be an async generator.',
      );
    const chunks: unknown[] = [];
    for await (const value of pieces) {
      signal.throwIfAborted();
      const chunk = write(value);
      chunks.push(chunk);
      emit({ type: 'output', chunk });
      // A generator that never really waits would keep a cancel from arriving.
      await new Promise(setImmediate);
    }
    return schema['x-stream'] === 'concatenate' ? chunks.join('') : chunks;
  };
}

function wholeWriter({ schema }: PredictorDefinition['output']): (output: unknown) => unknown {
  const write = outputWriter(schema);
  return (output) => {
    if (!isIterator(output)) return write(output);
    throw new TuneportError(
      'prediction_failed',
      'predict is a generator, so its output must be t.stream() or t.textStream().',
    );
  };
}

export function singleRunner(definition: PredictorDefinition, ready: Ready): Runner {
  const { output } = definition;
  const write = 'piece' in output ? streamWriter(output) : wholeWriter(output);
  return {
    concurrency: 1,
    run: (input, run) =>
      withModels(definition, run, async ({ context }) =>
        write(await definition.predict?.(input, { ...context, ...ready }), run),
      ),
  };
}

export function explain(
  definition: PredictorDefinition,
  ready: Ready,
  input: Input,
  run: PredictContext,
): Promise<unknown> {
  return withModels(
    definition,
    run,
    async ({ context }) => toWire(await definition.explain?.(input, { ...context, ...ready })) ?? null,
  );
}

export function batchRunner(definition: PredictorDefinition, ready: Ready): Runner {
  const write = outputWriter(definition.output.schema);
  const batcher = new DynamicBatcher(definition, 'batch_size', (inputs, { runs, signal }) =>
    definition.predictBatch?.(inputs as Input[], { ...ready, signal, runs: runs as ModelScope['context'][] }),
  );
  return {
    // The next batch fills while one runs.
    concurrency: 2 * batchSizeOf(definition),
    run: (input, run) => withModels(definition, run, async (scope) => write(await batcher.add(input, scope))),
  };
}

export function pipelineRunner({ output }: PredictorDefinition, pipeline: RunningPipeline): Runner {
  const write = outputWriter(output.schema);
  return {
    concurrency: 2 * pipeline.capacity,
    run: async (input, run) => write(await pipeline.run(input, run)),
  };
}
