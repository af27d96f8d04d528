import type { FastifyRequest } from 'fastify';

/** This server's address as the client knows it. The guards have checked the host. */
export function originOf(request: FastifyRequest): string {
  return `${request.headers['x-forwarded-proto'] === 'https' ? 'https' : request.protocol}://${request.host}`;
}
