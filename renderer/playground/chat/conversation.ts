import type { SavedReply, Turn } from '../../../common/conversations.js';
import type { ModelDetail } from '../../../common/models.js';
import { type ChatMessage, fieldWithMeaning, type Schema } from '../../../common/schema.js';
import { hasField } from '../../../common/schema-walk.js';
import { predict, type Prediction } from '../../api/predict.js';
import { parseDrafts, withoutFields } from '../../forms/drafts.js';
import { fieldsOf, isSecret } from '../../forms/fields.js';
import type { Chat } from './chat.js';

const WAITING: SavedReply = { status: 'starting', text: '' };

/** The inputs that the chat does not fill in itself. `raw` only applies to a prompt. */
export function parametersOf({ schema: { input } }: ModelDetail): Schema {
  return withoutFields(input, [
    fieldWithMeaning(input, 'messages'),
    fieldWithMeaning(input, 'prompt'),
    'raw',
  ]);
}

export function secretFieldsOf(models: ModelDetail[]): string[] {
  return models.flatMap(({ schema }) =>
    fieldsOf(schema.input).flatMap(([name, field]) => (hasField(field, isSecret) ? name : [])),
  );
}

/**
 * What the model in `column` is given for the last of `turns`. A turn without an answer is left out, because
 * many templates refuse two user messages in a row.
 */
export function messagesFor(turns: Turn[], column: number): ChatMessage[] {
  return turns.flatMap(({ question, replies }, index): ChatMessage[] => {
    const asked: ChatMessage = { role: 'user', content: question };
    const content = replies[column]?.text ?? '';
    if (index === turns.length - 1) return [asked];
    return content.trim() ? [asked, { role: 'assistant', content }] : [];
  });
}

function toReply({ status, output, reasoning, error, metrics, run }: Prediction): SavedReply {
  return { status, text: typeof output === 'string' ? output : '', reasoning, error, metrics, run: run?.id };
}

/** By identity, so that a reply which outlives its turn changes nothing. */
export function replaceReply({ turns }: Chat, old: SavedReply, next: SavedReply): void {
  const replaceIn = (turn: Turn): Turn => ({
    ...turn,
    replies: turn.replies.map((reply) => (reply === old ? next : reply)),
  });
  turns.set(turns.get().map((turn) => (turn.replies.includes(old) ? replaceIn(turn) : turn)));
}

/** Streams an answer into the waiting reply of the last turn. */
async function answer(chat: Chat, model: ModelDetail, column: number, signal: AbortSignal): Promise<void> {
  const turns = chat.turns.get();
  const readInput = () => ({
    ...parseDrafts(parametersOf(model), chat.drafts.get()),
    [fieldWithMeaning(model.schema.input, 'messages') ?? 'messages']: messagesFor(turns, column),
  });
  let reply = turns.at(-1)!.replies[column]!;
  await predict(model, readInput, signal, (prediction) =>
    replaceReply(chat, reply, (reply = toReply(prediction))),
  );
  await chat.save();
}

/** Makes the conversation its first `kept` turns and this question. */
export function ask(chat: Chat, models: ModelDetail[], question: string, kept = Infinity): void {
  const signal = chat.interrupt();
  chat.turns.set([
    ...chat.turns.get().slice(0, kept),
    { question, replies: models.map(() => ({ ...WAITING })) },
  ]);
  void chat.save();
  for (const [column, model] of models.entries()) void answer(chat, model, column, signal);
}

/** Asks one model the last question again. */
export function retry(chat: Chat, model: ModelDetail, column: number): void {
  replaceReply(chat, chat.turns.get().at(-1)!.replies[column]!, { ...WAITING });
  void answer(chat, model, column, chat.interrupt());
}
