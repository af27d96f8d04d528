// A run and its blocks as the Responses API writes them.
import { isFinished, type Run } from '../../../../common/runs.js';
import { type Block, type BlockListener, tokenCounts } from '../../replies.js';
import { unixSeconds } from '../usage.js';
import type { ResponseRequest } from './request.js';

const ITEM_PREFIXES = { text: 'msg', reasoning: 'rs', call: 'fc' };
const DELTA_EVENTS = { text: 'output_text', reasoning: 'reasoning_text', call: 'function_call_arguments' };

export const responseId = (runId: string): string => `resp_${runId}`;

const itemId = (run: Run, block: Block): string => `${ITEM_PREFIXES[block.type]}_${run.id}_${block.index}`;

/** Which response an item is in, and where. */
export function locateItem(id: string): { response: string; index: number } {
  const [, runId = '', index] = id.split('_');
  return { response: responseId(runId), index: Number(index) };
}

function partOf({ type, text, logprobs }: Block): object {
  return type === 'reasoning'
    ? { type: 'reasoning_text', text }
    : { type: 'output_text', text, annotations: [], logprobs };
}

function itemOf(run: Run, block: Block, status: 'in_progress' | 'completed'): object {
  const shared = { id: itemId(run, block), status };
  if (block.type === 'call')
    return { ...shared, type: 'function_call', call_id: block.id, name: block.name, arguments: block.text };
  const content = status === 'completed' ? [partOf(block)] : [];
  return block.type === 'text'
    ? { ...shared, type: 'message', role: 'assistant', content }
    : { ...shared, type: 'reasoning', summary: [], content };
}

function statusOf(run: Run): 'in_progress' | 'incomplete' | 'completed' {
  if (!isFinished(run.status)) return 'in_progress';
  return run.metrics.finish_reason === 'length' ? 'incomplete' : 'completed';
}

export interface ResponseBody extends Record<string, unknown> {
  id: string;
  status: string;
  output: object[];
}

export function responseOf(request: ResponseRequest, run: Run, blocks: Block[]): ResponseBody {
  const status = statusOf(run);
  const { input, cached, output } = tokenCounts(run);
  const usage = {
    input_tokens: input,
    input_tokens_details: { cached_tokens: cached, cache_write_tokens: 0 },
    output_tokens: output,
    output_tokens_details: { reasoning_tokens: Number(run.metrics.reasoning_tokens ?? 0) },
    total_tokens: input + output,
  };
  return {
    id: responseId(run.id),
    object: 'response',
    created_at: unixSeconds(run.createdAt),
    status,
    error: null,
    incomplete_details: status === 'incomplete' ? { reason: 'max_output_tokens' } : null,
    model: request.model,
    output: blocks.map((block) => itemOf(run, block, 'completed')),
    usage: status === 'in_progress' ? undefined : usage,
    instructions: request.instructions ?? null,
    previous_response_id: request.previous_response_id ?? null,
    max_output_tokens: request.max_output_tokens ?? null,
    temperature: run.input.temperature ?? null,
    top_p: run.input.top_p ?? null,
    tools: request.tools.map((tool) => ({ parameters: null, strict: null, ...tool })),
    tool_choice: request.tool_choice,
    parallel_tool_calls: request.parallel_tool_calls ?? true,
    text: request.text ?? { format: { type: 'text' } },
    truncation: request.truncation,
    metadata: request.metadata,
    store: request.store,
  };
}

export function blockEvents(
  run: Run,
  send: (type: string, fields: object) => void,
): Omit<BlockListener, 'accepted'> {
  const placeOf = (block: Block): object => ({
    item_id: itemId(run, block),
    output_index: block.index,
    ...(block.type !== 'call' && { content_index: 0 }),
  });
  return {
    opened(block) {
      send('response.output_item.added', {
        output_index: block.index,
        item: itemOf(run, block, 'in_progress'),
      });
      if (block.type !== 'call')
        send('response.content_part.added', { ...placeOf(block), part: partOf(block) });
    },
    grew(block, delta, logprobs) {
      send(`response.${DELTA_EVENTS[block.type]}.delta`, {
        ...placeOf(block),
        delta,
        ...(block.type === 'text' && { logprobs }),
      });
    },
    closed(block) {
      const whole =
        block.type === 'call'
          ? { name: block.name, arguments: block.text }
          : { text: block.text, logprobs: block.logprobs };
      send(`response.${DELTA_EVENTS[block.type]}.done`, { ...placeOf(block), ...whole });
      if (block.type !== 'call')
        send('response.content_part.done', { ...placeOf(block), part: partOf(block) });
      send('response.output_item.done', { output_index: block.index, item: itemOf(run, block, 'completed') });
    },
  };
}
