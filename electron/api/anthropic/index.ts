// Anthropic's Messages API.
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Run } from '../../../common/runs.js';
import type { App } from '../../app.js';
import type { LiveRun } from '../../runs/live-run.js';
import type { Dialect } from '../dialect.js';
import { type ErrorFormat, STATUS_OF } from '../errors.js';
import { parseRequest, resolveFor } from '../parameters.js';
import { type Block, followBlocks, tokenCounts } from '../replies.js';
import { clientGoneSignal, LateStream } from '../streams.js';
import { inputsOf, messageRequest } from './request.js';

const ERROR_TYPES: Record<number, string> = {
  401: 'authentication_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  504: 'timeout_error',
};

const STOP_REASONS: Record<string, string> = { length: 'max_tokens', tool_calls: 'tool_use' };

const formatError: ErrorFormat = ({ code, message }) => {
  const status = STATUS_OF[code] === 422 ? 400 : STATUS_OF[code];
  const type = ERROR_TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'api_error');
  return { status, body: { type: 'error', error: { type, message } } };
};

/** Arguments that the token limit cut short are no object. */
function argumentsOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return {};
  }
}

function contentOf(block: Block): object {
  if (block.type === 'call')
    return { type: 'tool_use', id: block.id, name: block.name, input: argumentsOf(block.text) };
  return block.type === 'text'
    ? { type: 'text', text: block.text, citations: null }
    : { type: 'thinking', thinking: block.text, signature: '' };
}

function deltaOf({ type }: Block, text: string): object {
  if (type === 'call') return { type: 'input_json_delta', partial_json: text };
  return type === 'text' ? { type: 'text_delta', text } : { type: 'thinking_delta', thinking: text };
}

function endingOf({ metrics }: Run): object {
  const reason = metrics.stop_string
    ? 'stop_sequence'
    : (STOP_REASONS[String(metrics.finish_reason)] ?? 'end_turn');
  return { stop_reason: reason, stop_sequence: metrics.stop_string ?? null };
}

function usageOf(run: Run): object {
  const { input, cached, output } = tokenCounts(run);
  // Here, unlike in OpenAI's API, the input count leaves out what was cached.
  return {
    input_tokens: input - cached,
    cache_read_input_tokens: cached,
    cache_creation_input_tokens: 0,
    output_tokens: output,
  };
}

function messageOf(model: string, run: Run, blocks: Block[]): object {
  return {
    id: `msg_${run.id}`,
    type: 'message',
    role: 'assistant',
    model,
    content: blocks.map(contentOf),
    ...endingOf(run),
    usage: usageOf(run),
  };
}

function streamMessage(reply: FastifyReply, model: string, live: LiveRun): Promise<void> {
  const { run } = live;
  const send = (type: string, fields: object = {}): void => stream.open().sendNamed({ type, ...fields });
  const stream = new LateStream(reply, {
    after: () => send('message_start', { message: { ...messageOf(model, run, []), stop_reason: null } }),
  });
  const work = followBlocks(live, {
    accepted: () => stream.open(),
    opened: (block) => send('content_block_start', { index: block.index, content_block: contentOf(block) }),
    grew: (block, text) => send('content_block_delta', { index: block.index, delta: deltaOf(block, text) }),
    closed: ({ index }) => send('content_block_stop', { index }),
  }).then(() => {
    send('message_delta', { delta: endingOf(run), usage: usageOf(run) });
    send('message_stop');
  });
  return stream.endAfter(work, (error) => send('error', formatError(error).body as object));
}

function messageRoutes(messages: FastifyInstance, { library, runs }: App): void {
  messages.post('', async ({ body }, reply) => {
    const request = parseRequest(messageRequest, body);
    const model = resolveFor(library, request.model, 'chat');
    const live = runs.predict(model, inputsOf(model.version.description.schema.input, request), {
      signal: clientGoneSignal(reply),
    });
    return request.stream
      ? streamMessage(reply, request.model, live)
      : messageOf(request.model, live.run, await followBlocks(live));
  });
}

export const anthropic: Dialect = {
  name: 'Anthropic',
  prefix: '/v1/messages',
  formatError,
  routes: [messageRoutes],
};
