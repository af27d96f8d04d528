import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { VERSION } from '../../package-info.js';
import { accessOf } from '../access.js';
import { FOR_ANYONE } from '../guards.js';
import { renderDocs } from './docs-page.js';

export interface Operation {
  summary?: string;
  tags: string[];
  security: object[];
  parameters: object[];
  requestBody?: { content: { 'application/json': { schema: z.core.JSONSchema.BaseSchema } } };
  responses: object;
}

export type Paths = Record<string, Record<string, Operation>>;

interface Route {
  method: string;
  url: string;
  tag: string;
  access: string;
}

const SECURITY: Record<string, object[]> = {
  public: [],
  client: [{}, { apiKey: [] }],
  owner: [{ ownerToken: [] }],
};

async function describe(routes: Route[]): Promise<Paths> {
  const { ROUTE_DOCS } = await import('./route-docs.js');
  const paths: Paths = {};
  for (const { method, url, tag, access } of routes) {
    const [summary, body] = [ROUTE_DOCS[`${method} ${url}`]].flat();
    const schema = body instanceof z.ZodType && z.toJSONSchema(body, { io: 'input', unrepresentable: 'any' });
    const operations = (paths[url.replace(/:(\w+)/g, '{$1}')] ??= {});
    operations[method.toLowerCase()] ??= {
      summary: typeof summary === 'string' ? summary : undefined,
      tags: [tag],
      security: SECURITY[access] ?? [],
      parameters: [...url.matchAll(/:(\w+)/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...(schema && { requestBody: { content: { 'application/json': { schema } } } }),
      responses: { default: { description: `The result, or an error in the shape of the ${tag} dialect.` } },
    };
  }
  return paths;
}

/** Describes the routes that the server really has. */
export class ApiDescription {
  private readonly routes: Route[] = [];

  /** Lists every route that `scope` gets from now on. */
  watch(scope: FastifyInstance, tag: string): void {
    scope.addHook('onRoute', ({ method, url, config }) => {
      if (method !== 'HEAD')
        this.routes.push({ method: String(method), url, tag, access: accessOf(url, config?.access) });
    });
  }

  addRoutes(server: FastifyInstance): void {
    const bearer = { type: 'http', scheme: 'bearer' };
    server.get('/openapi.json', FOR_ANYONE, async () => ({
      openapi: '3.1.0',
      info: {
        title: 'Tuneport',
        version: VERSION,
        description: "A model's own inputs and output are at /m/{model}/openapi.json.",
      },
      paths: await describe(this.routes),
      components: { securitySchemes: { apiKey: bearer, ownerToken: bearer } },
    }));
    server.get('/docs', FOR_ANYONE, async (_request, reply) =>
      reply
        .header('content-security-policy', "default-src 'none'; style-src 'unsafe-inline'")
        .type('text/html; charset=utf-8')
        .send(renderDocs(await describe(this.routes))),
    );
  }
}
