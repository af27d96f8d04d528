// Who may call which route. docs/security.md has the same in words.

/** `client` is any caller that the port lets in. Routes under /api are the owner's unless they say otherwise. */
export type Access = 'public' | 'client' | 'owner';

/** In order of rights. `client` is a caller with --api-key, or one on loopback with no key. */
export const RANKS = ['public', 'inference', 'client', 'full', 'owner'] as const;
export type Rank = (typeof RANKS)[number];

/** Clients' routes that train, unload, or show what other clients sent. */
const BEYOND_INFERENCE = [
  /^\w+ \/v1\/(fine_tuning|trainings|files|webhooks)\b/,
  /^POST \/v1\/models\/.*\/trainings$/,
  /^GET \/v1\/predictions$/,
  /^POST \/v2\/repository\/models\//,
];

/** The owner's routes that name no local path, install no code, and change no setting or key. */
const FOR_FULL_KEYS = [
  /^GET \/api\/(runs|history|trainings(?!\/:id\/request)|server\/figures)\b/,
  /^POST \/api\/(runs|trainings)\/:id\/(cancel|pause|resume)$/,
  /^POST \/api\/models\/:name\/(load|unload|rollback)$/,
  /^(PUT|DELETE) \/api\/models\/:name\/tags\//,
  /^DELETE \/api\/(models\/:name(\/versions\/:\w+)?|trainings\/:id)$/,
];

export function accessOf(route: string | undefined, declared: Access | undefined): Access {
  return declared ?? (route?.startsWith('/api/') ? 'owner' : 'client');
}

/** The least rank that may call a route. */
export function rankFor(method: string, route: string, declared: Access | undefined): Rank {
  const isIn = (patterns: RegExp[]): boolean =>
    patterns.some((pattern) => pattern.test(`${method === 'HEAD' ? 'GET' : method} ${route}`));
  const access = accessOf(route, declared);
  if (access === 'owner') return isIn(FOR_FULL_KEYS) ? 'full' : 'owner';
  if (access === 'client') return isIn(BEYOND_INFERENCE) ? 'client' : 'inference';
  return 'public';
}
