import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { DESCRIBER_REVISION } from '../../common/describer.js';
import { invalidField, TuneportError } from '../../common/errors.js';
import type { InspectedModel, Jobs } from '../../common/jobs.js';
import { MODEL_CARD_FILES, SIDE_FILES } from '../../common/model-files.js';
import { suggestName } from '../../common/model-names.js';
import { unfitTask } from '../../common/task-choices.js';
import { chooseTask, fittingTasks } from '../tasks/choose.js';
import { labelWarnings } from '../tasks/classification.js';
import { allTasks } from '../tasks/index.js';
import type { ModelClues } from '../tasks/task.js';
import { UNWATCHED, type WorkContext } from '../work-context.js';
import { inspectCodeFolder } from './code-folder.js';
import { summariseGguf } from './gguf-summary.js';
import { encoderOf, summariseGraphs } from './graph-sets.js';
import { locateModel } from './locate.js';
import { asRecord, cardField, existingFiles, readSideJson, readSideText } from './side-files.js';
import { sniffEngine } from './sniff.js';
import type { WeightsSummary } from './weights.js';

/** Tasks see only `files`, so that a stored model is read as it was at import. */
function cluesOf(
  engine: ModelClues['engine'],
  weights: WeightsSummary,
  folder: string,
  files: string[],
): ModelClues {
  const { facts, metadata, nodes, decoders } = weights;
  const readJson = (name: string): unknown => (files.includes(name) ? readSideJson(folder, name) : undefined);
  const readText = (name: string): string | undefined =>
    files.includes(name) ? readSideText(folder, name) : undefined;
  return { engine, facts, metadata, nodes, decoders, files, readJson, readText };
}

async function inspectWeights({
  path,
  base,
  stored,
  correction: asked,
}: Jobs['inspect-model']['args']): Promise<InspectedModel> {
  const { folder, entry: named } = stored ? { folder: path, entry: stored.entry } : locateModel(path);
  // Any graph of a model stands for all of them, unless it is wanted by itself.
  const entry = stored || asked?.task === 'tensors' ? named : (encoderOf(folder, named) ?? named);
  const weightsPath = `${folder}${sep}${entry}`;
  const engine = sniffEngine(weightsPath);
  const weights = engine === 'llama' ? summariseGguf(weightsPath, base) : summariseGraphs(folder, entry);
  if (base && !weights.adapter) {
    throw new TuneportError(
      'invalid_input',
      `${entry} is a whole model, not a LoRA adapter, so it takes no base.`,
    );
  }
  const weightFiles = weights.files.map((file) => relative(folder, file).replaceAll(sep, '/'));
  const sideFiles =
    stored?.files ?? (engine === 'onnx' ? existingFiles(folder, [...SIDE_FILES, `${entry}.json`]) : []);
  const clues = cluesOf(engine, weights, folder, [...weightFiles, ...sideFiles]);
  const tasks = await allTasks();
  const { task, schema, config, correction, facts: taskFacts } = chooseTask(tasks, clues, asked);

  // What lies beside a lone file may belong to anything, so it is kept only when it is known to matter.
  const isFolder = path === folder;
  const keptSideFiles = isFolder || task !== 'tensors' || correction ? sideFiles : [];
  const cardFiles = isFolder && !stored ? existingFiles(folder, MODEL_CARD_FILES) : [];
  const files = [...new Set([...weightFiles, ...keptSideFiles, ...cardFiles])];
  const kept = cluesOf(engine, weights, folder, files);
  const card = kept.readText('README.md');
  const modelType = asRecord(kept.readJson('config.json')).model_type;
  const facts = {
    ...weights.facts,
    ...(typeof modelType === 'string' && { architecture: modelType }),
    license: weights.facts.license ?? cardField(card, 'license'),
    summary: weights.facts.summary ?? cardField(card, 'description'),
    ...taskFacts,
  };
  const { memory, adapter } = weights;
  return {
    folder,
    files,
    description: {
      engine,
      task,
      entry: weightFiles[0] ?? entry,
      facts,
      schema,
      config,
      tasks: fittingTasks(tasks, kept),
      correction,
      memory,
      adapter,
      warnings: labelWarnings(kept.readJson('config.json')),
      revision: DESCRIBER_REVISION,
    },
    cached: weights.cached,
    suggestedName: suggestName(path, folder),
  };
}

/** Works out what a file or folder holds, without loading the weights. */
export async function inspectModel(
  args: Jobs['inspect-model']['args'],
  context: WorkContext = UNWATCHED,
): Promise<InspectedModel> {
  if ((args.python ?? args.environments) && !existsSync(join(args.path, 'cog.yaml')))
    throw invalidField(args.python ? 'python' : 'venv', 'applies only to a folder that has a cog.yaml');
  const code = args.stored ? undefined : await inspectCodeFolder(args, context);
  if (code && args.correction && args.correction.task !== code.description.task)
    throw unfitTask(args.correction.task, [{ name: code.description.task }]);
  return code ? { ...code, suggestedName: suggestName(args.path, args.path) } : inspectWeights(args);
}
