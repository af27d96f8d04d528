// The models that other tools hold. Their folders are only ever read.
import { homedir } from 'node:os';
import { TuneportError } from '../../common/errors.js';
import type { ModelDetail } from '../../common/models.js';
import type { AddFoundRequest, FoundModel, Tool } from '../../common/storage.js';
import type { Library } from '../library.js';
import type { CatalogEntry } from '../store/catalog.js';
import type { Watch } from '../store/stage-files.js';
import type { Holding, Surroundings } from './holding.js';
import { findInHubCache } from './hub-cache.js';
import { findInLmStudio } from './lm-studio.js';
import { findInOllama } from './ollama.js';

const FINDERS: [Tool, (surroundings: Surroundings) => Promise<Holding[]>][] = [
  ['ollama', findInOllama],
  ['lm-studio', findInLmStudio],
  ['hub-cache', findInHubCache],
];

type Held = Holding & Pick<FoundModel, 'id' | 'tool'>;

/** Of two with one title, the first stands. */
export async function findHoldings(
  surroundings: Surroundings = { env: process.env, userFolder: homedir() },
): Promise<Held[]> {
  const held = new Map<string, Held>();
  for (const [tool, find] of FINDERS) {
    for (const holding of await find(surroundings)) {
      const id = `${tool}:${holding.title}`;
      if (!held.has(id)) held.set(id, { ...holding, id, tool });
    }
  }
  return [...held.values()];
}

function claimsOf({ catalog }: Library, { tool, title }: Held): CatalogEntry[] {
  return catalog.withOrigin({ source: tool, reference: title });
}

/** False once the tool has replaced the model that was added. */
function isCurrent({ versions }: Library, held: Held, { versionId, origin }: CatalogEntry): boolean {
  return origin?.revision === held.revision && versions.isUsable(versions.get(versionId));
}

export async function listFound(library: Library): Promise<FoundModel[]> {
  return (await findHoldings()).map((held) => {
    const { id, tool, title, format, path, size } = held;
    const claims = claimsOf(library, held);
    const name = claims[0]?.name ?? library.catalog.freeName(held.name);
    const addedAs = claims.find((claim) => isCurrent(library, held, claim))?.name;
    return { id, tool, title, name, format, path, size, addedAs };
  });
}

/** Without a name, it never becomes a version of a model that came from elsewhere. */
export async function addFound(
  library: Library,
  request: AddFoundRequest,
  watch: Watch,
): Promise<ModelDetail> {
  const held = (await findHoldings()).find(({ id }) => id === request.id);
  if (!held) {
    const message = `No other tool holds ${JSON.stringify(request.id.slice(0, 300))}. "tuneport found" lists what they do.`;
    throw new TuneportError('not_found', message);
  }
  const name = request.name ?? claimsOf(library, held)[0]?.name ?? library.catalog.freeName(held.name);
  const origin = { source: held.tool, reference: held.title, revision: held.revision };
  return library.import(held.source, { ...watch, name, origin, link: true });
}
