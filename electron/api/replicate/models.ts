import type { FastifyInstance } from 'fastify';
import type { App } from '../../app.js';
import { cogDocument } from '../cog-style.js';
import { originOf } from '../origin.js';
import { type ByModel, fullName, referenceOf } from './references.js';

/** Clients read a streamed output as pieces only from versions later than 0.3.9. */
const COG_VERSION = '0.23.0';

export function modelRoutes(v1: FastifyInstance, { library }: App): void {
  const versionOf = (reference: string): object => {
    const { name, version, schema, createdAt } = library.detail(reference);
    return {
      id: version,
      created_at: createdAt,
      cog_version: COG_VERSION,
      openapi_schema: cogDocument(name, schema),
    };
  };

  v1.get<ByModel>('/models/:owner/:name', (request) => {
    const { name: stored, facts } = library.detail(referenceOf(library, request));
    const [owner, name] = fullName(stored).split('/');
    const url = `${originOf(request)}/models/${encodeURIComponent(stored)}`;
    const absent = {
      github_url: null,
      paper_url: null,
      license_url: null,
      cover_image_url: null,
      default_example: null,
    };
    // Python's client needs a count, and none is kept.
    return {
      url,
      owner,
      name,
      description: facts.summary ?? null,
      visibility: 'private',
      run_count: 0,
      latest_version: versionOf(stored),
      ...absent,
    };
  });

  v1.get<ByModel>('/models/:owner/:name/versions', (request) => {
    const { name, versions } = library.detail(referenceOf(library, request));
    return { previous: null, next: null, results: versions.map(({ id }) => versionOf(`${name}:${id}`)) };
  });

  v1.get<ByModel>('/models/:owner/:name/versions/:version', (request) =>
    versionOf(referenceOf(library, request)),
  );
}
