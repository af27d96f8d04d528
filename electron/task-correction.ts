// A correction makes a new version that shares the files of the old one, so whatever names the old one is undisturbed.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { ModelDetail, ModelVersion, TaskChoice, TaskCorrection } from '../common/models.js';
import { objectSchema } from '../common/schema.js';
import { unfitTask } from '../common/task-choices.js';
import { validateInput } from '../common/validate.js';
import type { App } from './app.js';
import { parseReference } from './store/names.js';
import type { NewVersion } from './store/versions.js';

type Services = Pick<App, 'library' | 'supervisor'>;

/** Keeps only what differs from the defaults, in the schema's order, so that equal corrections are one version. */
function checkCorrection({ task, options = {} }: TaskCorrection, choices: TaskChoice[]): TaskCorrection {
  const choice = choices.find(({ name }) => name === task);
  if (!choice) throw unfitTask(task, choices);
  const schema = choice.options ?? objectSchema({});
  const values = validateInput(schema, options) as typeof options;
  const changed = Object.entries(schema.properties ?? {})
    .filter(([name, field]) => !isDeepStrictEqual(values[name], field.default))
    .map(([name]) => [name, values[name]!] as const);
  return { task, options: Object.fromEntries(changed) };
}

async function correctedVersion(
  { library, supervisor }: Services,
  version: ModelVersion,
  correction: TaskCorrection,
): Promise<NewVersion> {
  library.versions.verify(version);
  const path = library.versions.folderOf(version);
  const files = version.files.map((file) => ({
    ...file,
    modifiedMs: statSync(join(path, file.path)).mtimeMs,
  }));
  const stored = { entry: version.description.entry, files: files.map((file) => file.path) };
  const { description } = await supervisor.runJob('inspect-model', { path, stored, correction });
  return { files, description, linkedFolder: version.linkedFolder, lineage: version.lineage };
}

/** The tag of `reference` moves to the corrected version; `latest` does when it names none. */
export async function correctTask(
  services: Services,
  reference: string,
  request: TaskCorrection,
): Promise<ModelDetail> {
  const { library, supervisor } = services;
  const model = library.detail(reference);
  const correction = checkCorrection(request, model.tasks);
  // A model that can be run in only one way, such as a GGUF file or a folder of code.
  if (model.tasks.length === 1 && !model.tasks[0]?.options) return model;
  const unpin = library.versions.pin(model.version);
  try {
    const corrected = await correctedVersion(services, library.versions.get(model.version), correction);
    // Throws if the model was removed meanwhile, which storing the version would undo.
    const { versions } = library.detail(reference);
    const tag = versions.flatMap(({ tags }) => tags).find((each) => each === parseReference(reference).tag);
    const detail = library.store(corrected, { name: model.name, tag }, model.origin);
    if (detail.version !== model.version) supervisor.unload(model.version);
    return detail;
  } finally {
    unpin();
  }
}
