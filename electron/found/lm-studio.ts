// LM Studio keeps plain files, as PUBLISHER/MODEL/FILE.gguf.
import { join, relative, sep } from 'node:path';
import { isRecord } from '../../common/schema.js';
import { findCandidates, statsOf } from '../watched/candidates.js';
import { type Holding, holdingOf, readJson, readText, type Surroundings } from './holding.js';

async function homeOf({ env, userFolder }: Surroundings): Promise<string> {
  const chosen = env.LMSTUDIO_HOME || (await readText(join(userFolder, '.lmstudio-home-pointer')));
  const former = join(userFolder, '.cache', 'lm-studio');
  return chosen || ((await statsOf(former)) ? former : join(userFolder, '.lmstudio'));
}

export async function findInLmStudio(surroundings: Surroundings): Promise<Holding[]> {
  const home = await homeOf(surroundings);
  const settings = await readJson(join(home, 'settings.json'));
  const chosen =
    isRecord(settings) && typeof settings.downloadsFolder === 'string' && settings.downloadsFolder;
  const root = chosen || join(home, 'models');
  const { candidates } = await findCandidates(root);
  return Promise.all(
    candidates.map((each) => holdingOf(each, relative(root, each.weights[0]).replaceAll(sep, '/'))),
  );
}
