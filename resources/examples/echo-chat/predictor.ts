import { setTimeout as sleep } from 'node:timers/promises';
import { definePredictor, t, ValidationError } from 'tuneport';

export default definePredictor({
  description: 'Streams back the last message, word by word. It answers /v1/chat/completions.',
  input: { messages: t.messages({ minItems: 1 }) },
  output: t.textStream(),
  params: { opening: t.string({ default: 'You said:' }), pauseMs: t.integer({ minimum: 0, default: 20 }) },
  concurrency: 8,

  async *predict({ messages }, { params, signal, metrics }) {
    const last = messages.at(-1);
    if (last?.role !== 'user') throw new ValidationError('messages', 'must end with a message from the user');
    yield params.opening;
    for (const word of last.content.match(/\S+/g) ?? []) {
      await sleep(params.pauseMs, undefined, { signal });
      metrics.increment('output_tokens');
      yield ` ${word}`;
    }
  },
});
