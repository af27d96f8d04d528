import { constants, copyFileSync, mkdtempSync } from 'node:fs';
import { basename, join, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { invalidField, TuneportError } from '../../common/errors.js';
import type { ModelSpec } from '../../common/models.js';
import { isFileField, type Schema } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import type { FileStore } from '../files/file-store.js';
import type { Library, ResolvedModel } from '../library.js';
import type { AnswerCall } from '../supervisor/model-host.js';
import { succeeded } from './live-run.js';
import type { Runs } from './runs.js';

/** The names on a way from `model` to the version `target`, if what the models declare allows one. */
function wayTo(
  library: Library,
  model: ResolvedModel,
  target: string,
  seen: Set<string>,
): string[] | undefined {
  if (model.spec.version === target) return [model.name];
  if (seen.has(model.spec.version)) return undefined;
  seen.add(model.spec.version);
  for (const name of model.spec.description.uses ?? []) {
    const rest = library.has(name) && wayTo(library, library.resolve(name), target, seen);
    if (rest) return [model.name, ...rest];
  }
  return undefined;
}

function calleeOf(library: Library, caller: ModelSpec, name: string): ResolvedModel {
  if (!caller.description.uses?.includes(name))
    throw new TuneportError(
      'prediction_failed',
      `${caller.name} does not declare it. Import ${caller.name} again.`,
    );
  if (!library.has(name))
    throw new TuneportError(
      'model_unavailable',
      `It is not in the store. Import a model with --name ${name}.`,
    );
  const callee = library.resolve(name);
  // In a cycle, a run would wait for a place that its own caller holds.
  const cycle = wayTo(library, callee, caller.version, new Set());
  if (!cycle) return callee;
  const way = [caller.name, ...cycle].join(' → ');
  throw new TuneportError('prediction_failed', `Models cannot call each other in a cycle: ${way}.`);
}

/** A predictor that passes on a client's text as a path must not hand out the machine's files. */
function asSource(given: string, field: string, folders: [string, string]): string {
  if (/^(data:|https?:|\/api\/files\/)/i.test(given)) return given;
  const path = resolve(folders[0], given);
  if (folders.some((folder) => path.startsWith(folder + sep))) return pathToFileURL(path).href;
  throw invalidField(field, "must be a file in the predictor's folder or in its run's");
}

function withPaths(
  fileStore: FileStore,
  schema: Schema | undefined,
  value: unknown,
  folder: string,
): unknown {
  return mapStrings(schema, value, isFileField, (address) => {
    const stored = fileStore.find(address);
    if (!stored) return address;
    const path = join(mkdtempSync(join(folder, 'call-')), basename(stored));
    copyFileSync(stored, path, constants.COPYFILE_FICLONE);
    return path;
  });
}

/** Answers predictors' calls to other models, each as an ordinary run. */
export function modelCalls(library: Library, runs: Runs, fileStore: FileStore): AnswerCall {
  return async (caller, { model, input, folder }, { onPiece, ...inherited }) => {
    const callee = calleeOf(library, caller, model);
    const { schema } = callee.version.description;
    const sources = mapStrings(schema.input, input, isFileField, (given, field) =>
      asSource(given, field, [caller.folder, folder]),
    );
    const live = runs.predict({ ...callee, awaited: true }, sources, { ...inherited, localFiles: true });
    live.subscribe((event) => {
      if (event.type === 'output') onPiece(withPaths(fileStore, schema.output.items, event.chunk, folder));
    });
    return withPaths(fileStore, schema.output, (await succeeded(live)).output, folder);
  };
}
