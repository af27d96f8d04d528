// Imported at the first MCP request, since the SDK is slow to load.
import { readFileSync } from 'node:fs';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import {
  CallToolRequestSchema,
  type CallToolResult,
  ListToolsRequestSchema,
  type Tool,
} from '@modelcontextprotocol/sdk/types.js';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isFileField, type Schema } from '../../../common/schema.js';
import { mapStrings } from '../../../common/schema-walk.js';
import type { App } from '../../app.js';
import { toJson } from '../../json.js';
import { VERSION } from '../../package-info.js';
import { succeeded } from '../../runs/live-run.js';
import { describeError } from '../errors.js';
import { mediaTypeOf } from '../inline-files.js';
import { originOf } from '../origin.js';

/** Many hosts allow a tool only letters, digits, dashes and underscores, and 64 of them. */
function toolNames(app: App): Map<string, string> {
  const models = new Map<string, string>();
  for (const { name } of app.library.list()) {
    const plain = name.replace(/[^\w-]/g, '_').slice(0, 60);
    let tool = plain;
    for (let number = 2; models.has(tool); number++) tool = `${plain}_${number}`;
    models.set(tool, name);
  }
  return models;
}

function toolOf(app: App, tool: string, model: string): Tool {
  const { task, facts, schema } = app.library.resolve(model).version.description;
  const describe = (field: Schema): Schema =>
    isFileField(field)
      ? { ...field, description: `${field.description ?? ''} A data URL or an http(s) URL.`.trim() }
      : field;
  const shown = Object.entries(schema.input.properties ?? {}).filter(([, field]) => !field['x-hidden']);
  const properties = Object.fromEntries(shown.map(([name, field]) => [name, describe(field)]));
  const description = `Runs the local ${task} model ${model}. ${facts.summary ?? ''}`.trim();
  return {
    name: tool,
    title: model,
    description,
    inputSchema: { type: 'object', properties, required: schema.input.required },
  };
}

function contentOf(
  { fileStore }: App,
  origin: string,
  schema: Schema,
  output: unknown,
): CallToolResult['content'] {
  const media: CallToolResult['content'] = [];
  const linked = mapStrings(schema, output, isFileField, (address) => {
    const path = fileStore.find(address) ?? '';
    const mimeType = mediaTypeOf(path);
    const type = (['image', 'audio'] as const).find((kind) => mimeType.startsWith(kind));
    if (type) media.push({ type, mimeType, data: readFileSync(path, 'base64') });
    return origin + address;
  });
  return [{ type: 'text', text: typeof linked === 'string' ? linked : toJson(linked ?? null) }, ...media];
}

/** Stateless: each request gets a server of its own. */
export async function answerMcp(app: App, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const server = new Server({ name: 'tuneport', version: VERSION }, { capabilities: { tools: {} } });
  server.setRequestHandler(ListToolsRequestSchema, () => ({
    tools: [...toolNames(app)].map(([tool, model]) => toolOf(app, tool, model)),
  }));
  server.setRequestHandler(CallToolRequestSchema, async ({ params }, { signal }): Promise<CallToolResult> => {
    try {
      const model = app.library.resolve(toolNames(app).get(params.name) ?? params.name);
      const { output } = await succeeded(app.runs.predict(model, params.arguments ?? {}, { signal }));
      return { content: contentOf(app, originOf(request), model.version.description.schema.output, output) };
    } catch (error) {
      return { isError: true, content: [{ type: 'text', text: describeError(error).message }] };
    }
  });
  const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
  // Closing aborts the calls under way, and so cancels their runs.
  reply.hijack().raw.once('close', () => void server.close());
  await server.connect(transport);
  await transport.handleRequest(request.raw, reply.raw, request.body);
}
