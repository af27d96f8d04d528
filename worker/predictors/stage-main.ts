// The entry point of each process of a pipeline's stage. Its argument is the stage's place in the pipeline.
import type { ModelSpec } from '../../common/models.js';
import type { AnyStage } from '../../common/sdk/predictor.js';
import { serveRequests } from '../serve-requests.js';
import type { WorkContext } from '../work-context.js';
import { loadPredictor } from './definition.js';
import { DynamicBatcher } from './dynamic-batcher.js';
import { prepare, runHook } from './lifecycle.js';
import { inRunScope, type RunScope } from './run-scope.js';
import type { StageInput } from './stage-process.js';

interface ReadyStage {
  run(value: unknown, scope: RunScope): Promise<unknown>;
  dispose(): Promise<void>;
}

async function setUp(spec: ModelSpec, context: WorkContext): Promise<ReadyStage> {
  const { definition, stages } = await loadPredictor(spec.folder, spec.description.entry);
  const stage = stages[Number(process.argv[2])] as AnyStage;
  const ready = await prepare(
    `The setup of ${stage.name}`,
    stage,
    { spec, fields: definition.params },
    context,
  );
  const dispose = (): Promise<void> => runHook(`The dispose of ${stage.name}`, () => stage.dispose?.(ready));
  if ('run' in stage)
    return { dispose, run: async (value, scope) => await stage.run(value, { ...scope.context, ...ready }) };
  const batcher = new DynamicBatcher(stage, `batch_size.${stage.name}`, (values, batch) =>
    stage.runBatch(values, { ...batch, ...ready }),
  );
  return { dispose, run: (value, scope) => batcher.add(value, scope) };
}

let ready: ReadyStage | undefined;

serveRequests(async (request, context) => {
  if (request.type === 'setup') return void (ready = await setUp(request.spec, context));
  if (request.type === 'dispose') return ready?.dispose();
  const stage = ready;
  if (request.type !== 'predict' || !stage) throw new Error(`A stage cannot take ${request.type} now.`);
  const { value, metrics } = request.input as StageInput;
  return inRunScope({ ...context, folder: request.folder }, metrics, (scope) => stage.run(value, scope));
});
