import { invalidField } from '../../common/errors.js';

export const LATEST = 'latest';

const WORD = '[A-Za-z0-9][A-Za-z0-9._-]{0,95}';
const REFERENCE = new RegExp(`^${WORD}(/${WORD})?(:${WORD})?$`);

export interface Reference {
  name: string;
  /** A tag, or the start of a version's id. */
  tag?: string;
}

export function parseReference(reference: string): Reference {
  const colon = reference.indexOf(':');
  return colon < 0
    ? { name: reference }
    : { name: reference.slice(0, colon), tag: reference.slice(colon + 1) };
}

export function checkTag(tag: string): void {
  if (new RegExp(`^${WORD}$`).test(tag)) return;
  const rule = 'use up to 96 letters, digits, dots, dashes and underscores';
  throw invalidField('tag', `${JSON.stringify(tag.slice(0, 200))} cannot be a tag; ${rule}`);
}

/** Parses the name that a new model or version is to have. */
export function parseNewName(reference: string): Reference {
  if (!REFERENCE.test(reference)) {
    const rule =
      'use up to 96 letters, digits, dots, dashes and underscores, as name, owner/name or name:tag';
    throw invalidField('name', `${JSON.stringify(reference)} cannot name a model; ${rule}`);
  }
  return parseReference(reference);
}
