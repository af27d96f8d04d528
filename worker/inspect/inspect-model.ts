import { basename, relative, sep } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import type { InspectedModel, Jobs } from '../../common/jobs.js';
import { recogniseTask } from '../tasks/index.js';
import type { WorkContext } from '../work-context.js';
import { inspectCodeFolder } from './code-folder.js';
import { summariseGguf } from './gguf-summary.js';
import { locateModel } from './locate.js';
import { summariseOnnx } from './onnx-summary.js';
import {
  asRecord,
  cardField,
  existingFiles,
  MODEL_CARD_FILES,
  readSideJson,
  readSideText,
} from './side-files.js';
import { sniffEngine } from './sniff.js';

function suggestName(path: string, folder: string): string {
  const stem = basename(path).replace(/(-\d{5}-of-\d{5})?\.(gguf|onnx)$/i, '');
  const name = (/^model([._-]|$)/i.test(stem) ? basename(folder) : stem).toLowerCase();
  return (
    name
      .replace(/[^a-z0-9._-]+/g, '-')
      .replace(/^[._-]+|[._-]+$/g, '')
      .slice(0, 96) || 'model'
  );
}

async function inspectWeights({ path, base }: Jobs['inspect-model']['args']): Promise<InspectedModel> {
  const { folder, entry } = locateModel(path);
  const weightsPath = `${folder}${sep}${entry}`;
  const engine = sniffEngine(weightsPath);
  const weights = engine === 'llama' ? await summariseGguf(weightsPath, base) : summariseOnnx(weightsPath);
  if (base && !weights.adapter) {
    throw new TuneportError(
      'invalid_input',
      `${entry} is a whole model, not a LoRA adapter, so it takes no base.`,
    );
  }
  const weightFiles = weights.files.map((file) => relative(folder, file).replaceAll(sep, '/'));
  const sideFiles = engine === 'onnx' ? existingFiles(folder) : [];
  const {
    task,
    schema,
    config,
    facts: taskFacts,
  } = recogniseTask({
    engine,
    facts: weights.facts,
    metadata: weights.metadata,
    files: [...weightFiles, ...sideFiles],
    readJson: (name) => readSideJson(folder, name),
    readText: (name) => readSideText(folder, name),
  });

  // What lies beside a lone file may belong to anything, so it is kept only when it is known to matter.
  const isFolder = path === folder;
  const keptSideFiles = isFolder || task !== 'tensors' ? sideFiles : [];
  const cardFiles = isFolder ? existingFiles(folder, MODEL_CARD_FILES) : [];
  const card = isFolder ? readSideText(folder, 'README.md') : undefined;
  const modelType = keptSideFiles.length > 0 && asRecord(readSideJson(folder, 'config.json')).model_type;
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
    files: [...new Set([...weightFiles, ...keptSideFiles, ...cardFiles])],
    description: { engine, task, entry: weightFiles[0] ?? entry, facts, schema, config, memory, adapter },
    suggestedName: suggestName(path, folder),
  };
}

/** Works out what a file or folder holds, without loading the weights. */
export async function inspectModel(
  args: Jobs['inspect-model']['args'],
  context: WorkContext = { signal: new AbortController().signal, emit: () => undefined },
): Promise<InspectedModel> {
  const code = await inspectCodeFolder(args, context);
  return code ? { ...code, suggestedName: suggestName(args.path, args.path) } : inspectWeights(args);
}
