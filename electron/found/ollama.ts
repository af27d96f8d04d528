// Ollama keeps a manifest at manifests/HOST/NAMESPACE/MODEL/TAG, whose layers are files of blobs/.
import { join } from 'node:path';
import { z } from 'zod';
import { toModelName } from '../../common/model-names.js';
import { listFolder, statsOf } from '../watched/candidates.js';
import { type Holding, readJson, type Surroundings } from './holding.js';

const MANIFEST_FOLDERS = ['manifests-v2', 'manifests'];
const OWN_HOSTS = ['ollama.com', 'registry.ollama.ai'];
const SERVICE_FOLDER = '/usr/share/ollama/.ollama/models';
const LAYER = 'application/vnd.ollama.image.';

const digest = z.string().regex(/^sha256[:-][0-9a-f]{64}$/i);
const manifest = z.object({
  layers: z.array(z.object({ mediaType: z.string(), digest, size: z.number() })).nullish(),
  /** A list holds one manifest for each of Ollama's engines, whole or by its digest. */
  manifests: z.array(z.unknown()).optional(),
  digest: digest.optional(),
});

const blobOf = (root: string, name: string): string => join(root, 'blobs', name.replace(':', '-'));

/** The one GGUF file that is the whole model, if it has been pulled to the end. */
async function weightsOf(
  root: string,
  json: unknown,
  depth = 0,
): Promise<Pick<Holding, 'path' | 'size'> | undefined> {
  const { data } = manifest.safeParse(json);
  if (!data || depth > 2) return undefined;
  const children = data.manifests ?? (data.digest ? [await readJson(blobOf(root, data.digest))] : []);
  for (const child of children) {
    const weights = await weightsOf(root, child, depth + 1);
    if (weights) return weights;
  }
  // With an adapter, the file alone would answer as another model.
  const [only, ...others] = (data.layers ?? []).filter(({ mediaType }) =>
    [`${LAYER}model`, `${LAYER}adapter`].includes(mediaType),
  );
  if (only?.mediaType !== `${LAYER}model` || others.length > 0) return undefined;
  const path = blobOf(root, only.digest);
  return (await statsOf(path))?.size === only.size ? { path, size: only.size } : undefined;
}

async function manifestsIn(folder: string, parts: string[] = []): Promise<string[][]> {
  const { files, folders } = await listFolder(join(folder, ...parts));
  if (parts.length === 3) return files.map((tag) => [...parts, tag]);
  return (await Promise.all(folders.map((name) => manifestsIn(folder, [...parts, name])))).flat();
}

/** As `ollama list` shows it. */
function titleOf([host = '', namespace, model, tag]: string[]): string {
  const owner = !OWN_HOSTS.includes(host)
    ? `${host.replace(/%3a/gi, ':')}/${namespace}/`
    : namespace === 'library'
      ? ''
      : `${namespace}/`;
  return `${owner}${model}:${tag}`;
}

export async function findInOllama({ env, userFolder }: Surroundings): Promise<Holding[]> {
  const chosen = env.OLLAMA_MODELS?.trim().replace(/^["']+|["']+$/g, '');
  const holdings: Holding[] = [];
  for (const root of chosen ? [chosen] : [join(userFolder, '.ollama', 'models'), SERVICE_FOLDER]) {
    for (const folder of MANIFEST_FOLDERS.map((name) => join(root, name))) {
      for (const parts of await manifestsIn(folder)) {
        const weights = await weightsOf(root, await readJson(join(folder, ...parts)));
        const name = toModelName(
          parts
            .slice(2)
            .join('-')
            .replace(/-latest$/, ''),
        );
        if (weights)
          holdings.push({ ...weights, title: titleOf(parts), name, format: 'gguf', source: weights.path });
      }
    }
  }
  return holdings;
}
