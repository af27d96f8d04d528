import type { ModelDetail } from '../../common/models.js';
import { type ChatMessage, fieldWithMeaning, type Schema } from '../../common/schema.js';
import { predict } from '../api/predict.js';
import { parseDrafts, withoutFields } from '../forms/drafts.js';
import { sessionOf, type Turn } from './session.js';

/** The inputs that the chat does not fill in itself. `raw` only applies to a prompt. */
export function parametersOf({ schema: { input } }: ModelDetail): Schema {
  return withoutFields(input, [
    fieldWithMeaning(input, 'messages'),
    fieldWithMeaning(input, 'prompt'),
    'raw',
  ]);
}

/** A turn without an answer is left out, because many templates refuse two user messages in a row. */
function historyOf(turns: Turn[]): ChatMessage[] {
  return turns.flatMap(({ question, reply: { output } }): ChatMessage[] => {
    if (typeof output !== 'string' || output === '') return [];
    return [
      { role: 'user', content: question },
      { role: 'assistant', content: output },
    ];
  });
}

/** Makes the conversation `earlier` and this question, and streams the reply into it. */
export function ask(model: ModelDetail, earlier: Turn[], question: string): void {
  const { turns, chatDrafts, interrupt } = sessionOf(model.name);
  const messages: ChatMessage[] = [...historyOf(earlier), { role: 'user', content: question }];
  const readInput = () => ({
    ...parseDrafts(parametersOf(model), chatDrafts.get()),
    [fieldWithMeaning(model.schema.input, 'messages') ?? 'messages']: messages,
  });
  let turn: Turn = { question, reply: { status: 'starting' } };
  turns.set([...earlier, turn]);
  void predict(model, readInput, interrupt(), (reply) => {
    // By identity, so that a reply which outlives its conversation changes nothing.
    const previous = turn;
    turn = { question, reply };
    turns.set(turns.get().map((other) => (other === previous ? turn : other)));
  });
}
