// A run holds the version that it began with, so moving a tag disturbs none.
import { invalidField, TuneportError } from '../../common/errors.js';
import type { ModelDetail } from '../../common/models.js';
import type { App } from '../app.js';
import { checkTag, LATEST, parseReference } from '../store/names.js';

type Services = Pick<App, 'library' | 'supervisor' | 'changes'>;

function nameOf({ library }: Services, model: string): string {
  if (parseReference(model).tag !== undefined) throw invalidField('model', 'must be a name without a tag');
  return library.catalog.get(model).name;
}

/** A tag that is being served moves only to a version that has loaded, so no request waits or fails for it. */
async function warmUp(
  { library, supervisor }: Services,
  name: string,
  tag: string,
  id: string,
): Promise<void> {
  const next = library.resolve(`${name}:${id}`);
  next.verify();
  const serving = library.catalog.tags.versionOf(name, tag) && library.resolve(`${name}:${tag}`);
  if (serving && supervisor.statusOf(serving.spec).state === 'loaded')
    await supervisor.load(next).finally(library.versions.pin(id));
}

function changed({ library, changes }: Services, name: string): ModelDetail {
  changes.announce('models');
  return library.detail(name);
}

export async function setTag(
  services: Services,
  model: string,
  tag: string,
  version: string,
): Promise<ModelDetail> {
  const { catalog } = services.library;
  const name = nameOf(services, model);
  checkTag(tag);
  const { versionId } = catalog.get(`${name}:${version}`);
  await warmUp(services, name, tag, versionId);
  // Throws if the version was removed while it loaded.
  catalog.get(`${name}:${versionId}`);
  catalog.tags.move(name, tag, versionId);
  return changed(services, name);
}

export async function rollBack(services: Services, model: string, tag = LATEST): Promise<ModelDetail> {
  const { tags } = services.library.catalog;
  const name = nameOf(services, model);
  services.library.catalog.get(`${name}:${tag}`);
  const previous = tags.previous(name, tag);
  if (!previous) throw new TuneportError('conflict', `${name}:${tag} has no earlier version to go back to.`);
  await warmUp(services, name, tag, previous.version);
  if (tags.previous(name, tag)?.position !== previous.position)
    throw new TuneportError('conflict', `${name}:${tag} was moved meanwhile. Look at it, then try again.`);
  tags.moveBack(name, tag);
  return changed(services, name);
}

export function removeTag(services: Services, model: string, tag: string): ModelDetail {
  const { tags } = services.library.catalog;
  const name = nameOf(services, model);
  if (tag === LATEST) throw invalidField('tag', 'latest cannot be removed; point it at another version');
  if (!tags.versionOf(name, tag))
    throw new TuneportError('not_found', `${name} has no tag ${JSON.stringify(tag.slice(0, 200))}.`);
  tags.remove(name, tag);
  return changed(services, name);
}

export function removeVersion(services: Services, model: string, version: string): ModelDetail {
  const { library } = services;
  const name = nameOf(services, model);
  const { versionId } = library.catalog.get(`${name}:${version}`);
  if (library.catalog.versionsOf(name).length === 1)
    throw new TuneportError('conflict', `This is the only version of ${name}. Remove the model instead.`);
  library.remove(`${name}:${versionId}`);
  return library.detail(name);
}
