import { constants, existsSync, readdirSync, statSync } from 'node:fs';
import { copyFile, mkdir, mkdtemp, rename, rm, rmdir } from 'node:fs/promises';
import { dirname, extname, join } from 'node:path';
import { invalidField, messageOf, TuneportError } from '../../common/errors.js';
import type { ModelVersion } from '../../common/models.js';
import type { ExportRequest, ExportResult } from '../../common/trainings.js';
import { type Library, requireAbsolute } from '../library.js';
import { requireFreeSpace } from '../store/stage-files.js';
import { slug } from './planner.js';

function isEmptyFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() === true && readdirSync(path).length === 0;
}

/** As with `cp`, a folder that has files in it is where the model goes, under its own name. */
function targetOf(
  path: string,
  name: string,
  { files, description }: ModelVersion,
): { path: string; isFile: boolean } {
  // Ollama's files have no extension.
  const own = extname(description.entry).toLowerCase() || (description.engine === 'llama' ? '.gguf' : '');
  const extension = files.length === 1 ? own : '';
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const target = isFolder && !isEmptyFolder(path) ? join(path, slug(name) + extension) : path;
  if (existsSync(target) && !isEmptyFolder(target)) {
    throw new TuneportError('conflict', `${target} exists already. Remove it, or choose another path.`);
  }
  return { path: target, isFile: extension !== '' && extname(target).toLowerCase() === extension };
}

/** Writes beside the target, so that one rename makes the export appear whole. */
async function copyOut(
  source: string,
  files: string[],
  target: { path: string; isFile: boolean },
  bytes: number,
): Promise<void> {
  const staging = await mkdir(dirname(target.path), { recursive: true })
    .then(() => mkdtemp(`${target.path}.partial-`))
    .catch((error: unknown) => {
      throw invalidField('path', `cannot be written to: ${messageOf(error)}`);
    });
  try {
    requireFreeSpace(staging, bytes);
    const copy = join(staging, 'model');
    for (const file of files) {
      await mkdir(dirname(join(copy, file)), { recursive: true });
      await copyFile(join(source, file), join(copy, file), constants.COPYFILE_FICLONE);
    }
    if (isEmptyFolder(target.path)) await rmdir(target.path);
    await rename(target.isFile ? join(copy, files[0]!) : copy, target.path);
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}

/** Copies a model's files out of the store. It overwrites nothing. */
export async function exportModel(library: Library, request: ExportRequest): Promise<ExportResult> {
  const resolved = library.resolve(request.model);
  const { name, version } = resolved;
  resolved.verify();
  const target = targetOf(requireAbsolute('path', request.path), name, version);
  const files = version.files.map(({ path }) => path);
  const bytes = version.files.reduce((total, { size }) => total + size, 0);
  await copyOut(library.versions.folderOf(version), files, target, bytes).finally(
    library.versions.pin(version.id),
  );
  const base =
    version.baseVersion &&
    (library.list().find((model) => model.version === version.baseVersion) ?? version.lineage?.base);
  return { path: target.path, files: target.isFile ? [] : files, bytes, base: base ? base.name : undefined };
}
