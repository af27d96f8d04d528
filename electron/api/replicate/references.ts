import type { FastifyRequest } from 'fastify';
import { TuneportError } from '../../../common/errors.js';
import type { Library, ResolvedModel } from '../../library.js';

/** Replicate's names always have an owner. A model without one answers under this one. */
const DEFAULT_OWNER = 'tuneport';

export interface ByModel {
  Params: { owner: string; name: string; version?: string };
}

export function fullName(name: string): string {
  return name.includes('/') ? name : `${DEFAULT_OWNER}/${name}`;
}

export function storeName(library: Library, name: string): string {
  return name.startsWith(`${DEFAULT_OWNER}/`) && !library.has(name)
    ? name.slice(DEFAULT_OWNER.length + 1)
    : name;
}

export function referenceOf(
  library: Library,
  { params: { owner, name, version } }: FastifyRequest<ByModel>,
): string {
  return storeName(library, `${owner}/${name}`) + (version ? `:${version}` : '');
}

/** `version` is a version's id, `owner/name:id`, or `owner/name`. */
export function resolveVersion(library: Library, version: string): ResolvedModel {
  if (!/^[0-9a-f]{64}$/.test(version)) return library.resolve(storeName(library, version));
  const name = library.nameOfVersion(version);
  if (!name) throw new TuneportError('not_found', `No model has the version ${version}.`);
  return library.resolve(`${name}:${version}`);
}
