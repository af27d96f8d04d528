import type { FastifyInstance, FastifyReply } from 'fastify';
import { invalidField } from '../../../../common/errors.js';
import type { ToolMessage } from '../../../../common/replies.js';
import { fieldWithMeaning } from '../../../../common/schema.js';
import type { App } from '../../../app.js';
import type { LiveRun } from '../../../runs/live-run.js';
import { parseRequest, resolveFor } from '../../parameters.js';
import { type Block, followBlocks } from '../../replies.js';
import { clientGoneSignal, LateStream } from '../../streams.js';
import { openAiError } from '../errors.js';
import { reportTruncation } from '../usage.js';
import {
  type InputItem,
  inputItem,
  inputsOf,
  type ResponseRequest,
  responseRequest,
  withItems,
} from './request.js';
import { StoredResponses } from './stored.js';
import { blockEvents, locateItem, type ResponseBody, responseOf } from './wire.js';

function conversationOf(
  stored: StoredResponses,
  { previous_response_id: previous, input }: ResponseRequest,
): ToolMessage[] {
  const resolve = (item: InputItem, at: number): InputItem => {
    if (item.type !== 'item_reference') return item;
    const { response, index } = locateItem(item.id);
    const found = stored.get(response, `input.${at}.id`).body.output[index];
    if (!found) throw invalidField(`input.${at}.id`, 'names no item of that response');
    return inputItem.parse(found);
  };
  return withItems(
    previous === undefined ? [] : stored.get(previous, 'previous_response_id').conversation,
    input.map(resolve),
  );
}

function streamResponse(
  reply: FastifyReply,
  request: ResponseRequest,
  live: LiveRun,
  finish: (blocks: Block[]) => ResponseBody,
): Promise<void> {
  let sequence = 0;
  const send = (type: string, fields: object): void =>
    stream.open().sendNamed({ type, sequence_number: sequence++, ...fields });
  const stream = new LateStream(reply, {
    before: () => reportTruncation(reply, [live.run]),
    after() {
      const response = responseOf(request, { ...live.run, status: 'processing' }, []);
      for (const type of ['response.created', 'response.in_progress']) send(type, { response });
    },
  });
  const work = followBlocks(live, { accepted: () => stream.open(), ...blockEvents(live.run, send) }).then(
    (blocks) => {
      const response = finish(blocks);
      send(`response.${response.status}`, { response });
    },
  );
  // The official clients throw only when the event also has `error`.
  return stream.endAfter(work, (error) =>
    send('error', {
      code: error.code,
      message: error.message,
      param: null,
      ...(openAiError(error).body as object),
    }),
  );
}

export function responseRoutes(v1: FastifyInstance, { library, runs, database, config }: App): void {
  const stored = new StoredResponses(database, config);

  v1.post('/responses', async ({ body }, reply) => {
    const asked = parseRequest(responseRequest, body);
    const request = { ...asked, store: (asked.store ?? config.recordApiContent) && config.history > 0 };
    const model = resolveFor(library, request.model, 'chat');
    const conversation = conversationOf(stored, request);
    // Instructions hold for one request, so they are not part of the stored conversation.
    const system = request.instructions ? [{ role: 'system', content: request.instructions }] : [];
    const field = fieldWithMeaning(model.version.description.schema.input, 'messages') as string;
    const live = runs.predict(
      model,
      { [field]: [...system, ...conversation], ...inputsOf(request) },
      { signal: clientGoneSignal(reply) },
    );
    const finish = (blocks: Block[]): ResponseBody => {
      const response = responseOf(request, live.run, blocks);
      if (request.store)
        stored.add(
          response,
          withItems(
            conversation,
            response.output.map((item) => inputItem.parse(item)),
          ),
        );
      return response;
    };
    if (request.stream) return streamResponse(reply, request, live, finish);
    const response = finish(await followBlocks(live));
    reportTruncation(reply, [live.run]);
    return response;
  });

  v1.get<{ Params: { id: string } }>('/responses/:id', ({ params }) => stored.get(params.id, 'id').body);

  v1.delete<{ Params: { id: string } }>('/responses/:id', ({ params }) => {
    const { id } = stored.get(params.id, 'id').body;
    stored.remove(id);
    return { id, object: 'response', deleted: true };
  });
}
