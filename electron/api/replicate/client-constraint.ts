// OpenAI and Replicate both have /v1/files, with different bodies. Replicate's clients are told by their name.
import type { FastifyInstance } from 'fastify';

/** Their files are inputs, not training data. */
export const FOR_REPLICATE_CLIENTS = {
  constraints: { client: 'replicate' },
  config: { rank: 'inference' },
} as const;

export function addClientConstraint(server: FastifyInstance): void {
  if (server.hasConstraintStrategy('client')) return;
  server.addConstraintStrategy({
    name: 'client',
    storage() {
      const handlers = new Map<string, never>();
      return {
        get: (client) => handlers.get(client as string) ?? null,
        set: (client, handler) => void handlers.set(client as string, handler as never),
      };
    },
    deriveConstraint: ({ headers }) =>
      headers['user-agent']?.startsWith('replicate-') ? 'replicate' : undefined,
  });
}
