import { open, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { LOCK_NAME, type LockedModel } from '../../common/bundle-lock.js';
import { runsCode } from '../../common/code-folders.js';
import { invalidField } from '../../common/errors.js';
import type { ModelDetail } from '../../common/models.js';
import { BUNDLE_EXTENSION } from '../../common/storage.js';
import type { Library } from '../library.js';
import type { ImportOptions, Prepared } from '../models/importer.js';
import { parseNewName, type Reference } from '../store/names.js';
import { requireFreeSpace } from '../store/stage-files.js';
import { jobOptionsOf, type Services, withScratch } from '../trainings/services.js';

/** By its name, or by its first entry. */
export async function isBundle(path: string): Promise<boolean> {
  if (!(await stat(path).catch(() => undefined))?.isFile()) return false;
  if (path.endsWith(BUNDLE_EXTENSION)) return true;
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(LOCK_NAME.length + 1)).finally(() => file.close());
  return buffer.toString('latin1') === `${LOCK_NAME}\0`;
}

/** The lock says which files are the model's. What they are is worked out again, as at any import. */
function optionsOf(model: LockedModel, folder: string, given: ImportOptions): ImportOptions {
  const { signal, onProgress } = given;
  const { entry, files, correction, lineage } = model;
  if (runsCode(model.engine)) return { ...given, link: false, lineage };
  return {
    signal,
    onProgress,
    correction,
    lineage,
    stored: { entry, files: files.map(({ path }) => path) },
    downloaded: new Map(files.map(({ path, sha256 }) => [join(folder, path), sha256])),
  };
}

/** A model that has settings of its own keeps them. */
function store(
  library: Library,
  { version }: Prepared,
  locked: LockedModel,
  reference: Reference,
  file: string,
): ModelDetail {
  const model = library.store(
    version,
    reference,
    locked.origin ?? { source: 'bundle', reference: basename(file) },
  );
  if (Object.keys(model.settings).length > 0 || Object.keys(locked.settings).length === 0) return model;
  library.saveSettings(model.name, locked.settings);
  return { ...model, settings: locked.settings };
}

/** Nothing is stored until every file has matched the lock, and both the model and its base have been read. */
export async function importBundle(
  services: Services,
  path: string,
  options: ImportOptions,
): Promise<ModelDetail> {
  const { home, library, supervisor } = services;
  const needless = (['base', 'task'] as const).find((field) => options[field] !== undefined);
  if (needless) throw invalidField(needless, 'does not apply to a bundle, which brings its own');
  const givenName = options.name === undefined ? undefined : parseNewName(options.name);
  requireFreeSpace(home.folder, (await stat(path)).size);
  return withScratch(home, async (folder) => {
    const args = { path, folder, trust: options.trust };
    const { model, base } = await supervisor.runJob('unpack-bundle', args, jobOptionsOf(options));
    const reference = givenName ?? parseNewName(model.name);
    const prepare = (
      role: string,
      locked: LockedModel,
      on: Prepared | undefined,
      use: (prepared: Prepared) => ModelDetail | Promise<ModelDetail>,
    ): Promise<ModelDetail> => {
      const own = join(folder, role);
      const weights = on && { id: on.id, description: on.version.description };
      return library.importer.prepare(own, optionsOf(locked, own, options), weights, use);
    };
    if (!base)
      return prepare('model', model, undefined, (only) => store(library, only, model, reference, path));
    const { name: baseName } = parseNewName(base.name);
    return prepare('base', base, undefined, (weights) =>
      prepare('model', model, weights, (adapter) => {
        // The base never moves the tags of a model that is here already.
        const isTaken = baseName.toLowerCase() === reference.name.toLowerCase();
        const name = library.catalog.freeName(isTaken ? `${baseName.slice(0, 90)}-base` : baseName);
        if (!library.nameOfVersion(weights.id)) store(library, weights, base, { name }, path);
        return store(library, adapter, model, reference, path);
      }),
    );
  });
}
