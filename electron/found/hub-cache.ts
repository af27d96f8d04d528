// The cache keeps models--OWNER--NAME/snapshots/COMMIT/FILE, each a link to a blob, and the commit of main in refs/.
import { basename, join, relative, sep } from 'node:path';
import { toModelName } from '../../common/model-names.js';
import { findCandidates, listFolder } from '../watched/candidates.js';
import { type Holding, holdingOf, readText, type Surroundings } from './holding.js';

function cacheOf({ env, userFolder }: Surroundings): string {
  const home = env.HF_HOME || join(env.XDG_CACHE_HOME || join(userFolder, '.cache'), 'huggingface');
  return (env.HF_HUB_CACHE || env.HUGGINGFACE_HUB_CACHE || join(home, 'hub'))
    .replace(/^~(?=$|[\\/])/, () => userFolder)
    .replace(
      /\$(?:(\w+)|\{(\w+)\})/g,
      (whole, bare?: string, braced?: string) => env[bare ?? braced!] ?? whole,
    );
}

/** Those of main come first. */
async function holdingsOf(folder: string): Promise<Holding[]> {
  const repository = basename(folder).split('--').slice(1).join('/');
  const main = await readText(join(folder, 'refs', 'main'));
  const { folders: revisions } = await listFolder(join(folder, 'snapshots'));
  const holdings: Holding[] = [];
  for (const revision of revisions.sort((a, b) => Number(b === main) - Number(a === main))) {
    const snapshot = join(folder, 'snapshots', revision);
    for (const candidate of (await findCandidates(snapshot)).candidates) {
      const file = relative(snapshot, candidate.weights[0]).replaceAll(sep, '/');
      // A file such as model.onnx is named after its folder, which here is the commit.
      const name = toModelName(candidate.name.replace(revision.toLowerCase(), () => basename(repository)));
      holdings.push({ ...(await holdingOf(candidate, `${repository}/${file}`)), name, revision });
    }
  }
  return holdings;
}

export async function findInHubCache(surroundings: Surroundings): Promise<Holding[]> {
  const cache = cacheOf(surroundings);
  const repositories = (await listFolder(cache)).folders.filter((name) => name.startsWith('models--'));
  return (await Promise.all(repositories.map((name) => holdingsOf(join(cache, name))))).flat();
}
