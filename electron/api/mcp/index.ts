// The Model Context Protocol: each model is a tool.
import type { FastifyInstance } from 'fastify';
import type { App } from '../../app.js';
import type { Dialect } from '../dialect.js';
import { STATUS_OF } from '../errors.js';

const SERVER_ERROR = -32000;
const errorBody = (message: string): object => ({
  jsonrpc: '2.0',
  id: null,
  error: { code: SERVER_ERROR, message },
});

function mcpRoutes(mcp: FastifyInstance, app: App): void {
  mcp.post('', async (request, reply) => (await import('./tools.js')).answerMcp(app, request, reply));
  // The answer by which a client learns that there is no stream of notifications.
  mcp.get('', (_request, reply) =>
    reply.code(405).header('allow', 'POST').send(errorBody('This server keeps no session.')),
  );
}

export const mcp: Dialect = {
  name: 'MCP',
  prefix: '/mcp',
  formatError: ({ code, message }) => ({ status: STATUS_OF[code], body: errorBody(message) }),
  routes: [mcpRoutes],
};
