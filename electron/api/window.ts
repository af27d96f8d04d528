import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import { packagePath } from '../package-info.js';
import { FOR_ANYONE } from './guards.js';

const SCREENS = ['welcome', 'models', 'discover', 'playground', 'train', 'runs', 'server', 'settings'];

const CONTENT_SECURITY_POLICY = [
  "default-src 'self'",
  "img-src 'self' data: blob:",
  "media-src 'self' blob: data:",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // No text can become markup or script, even through a mistake of ours or of a library.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** The React app, which is the same for the desktop window and for a browser. */
export async function windowRoutes(server: FastifyInstance): Promise<void> {
  const root = packagePath('dist/renderer');
  await server.register(fastifyStatic, { root, serve: false });
  for (const path of ['/', ...SCREENS.flatMap((screen) => [`/${screen}`, `/${screen}/*`])]) {
    server.get(path, FOR_ANYONE, (_request, reply) =>
      reply.header('content-security-policy', CONTENT_SECURITY_POLICY).sendFile('index.html'),
    );
  }
  server.get<{ Params: { file: string } }>('/assets/:file', FOR_ANYONE, ({ params }, reply) =>
    reply.sendFile(params.file, `${root}/assets`, { immutable: true, maxAge: '1y' }),
  );
}
