import { constants } from 'node:fs';
import { cp, mkdir, rename, stat } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import type { DataFile, TrainingSetup } from '../../common/training-jobs.js';
import type { Home } from '../store/home.js';
import { requireFreeSpace } from '../store/stage-files.js';
import { withScratch } from './services.js';

export function folderOf(home: Home, id: string): string {
  return home.path('trainings', id);
}

async function copyInto(home: Home, folder: string, part: string, file: DataFile): Promise<DataFile> {
  const stats = await stat(file.path);
  // A folder of the user's may hold gigabytes of pictures, so it stays where it is, and its hash guards it.
  if (stats.isDirectory() && !file.path.startsWith(home.folder + sep)) return file;
  requireFreeSpace(folder, stats.size);
  const path = join(part, basename(file.path));
  await cp(file.path, join(folder, path), {
    recursive: true,
    dereference: true,
    mode: constants.COPYFILE_FICLONE,
  });
  return { ...file, path };
}

/** Makes a training's folder with its own copy of the data, so that the user may change or remove theirs. */
export function keepData(home: Home, id: string, setup: TrainingSetup): Promise<TrainingSetup> {
  return withScratch(home, async (staging) => {
    const data = await copyInto(home, staging, 'data', setup.data);
    const validation = setup.validation && (await copyInto(home, staging, 'validation', setup.validation));
    await mkdir(folderOf(home, ''), { recursive: true });
    await rename(staging, folderOf(home, id));
    return { ...setup, data, validation };
  });
}
