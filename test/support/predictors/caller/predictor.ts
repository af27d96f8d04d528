import { definePredictor, t } from 'tuneport';

export default definePredictor({
  input: {
    model: t.optional(t.model(['echo-chat', 'absent', 'caller'])),
    text: t.string({ default: '' }),
    token: t.optional(t.secret()),
    file: t.optional(t.file()),
    path: t.optional(t.string()),
  },
  output: t.stream(t.object({ text: t.string(), file: t.optional(t.file()) })),
  models: { helper: 'probe' },

  async *predict({ model, text, token = '', file, path = file }, { models }) {
    const messages = [{ role: 'user', content: text + token }];
    if (model) for await (const piece of model.stream({ messages })) yield { text: piece };
    else
      yield await models.helper.run<{ text: string }>(path ? { act: 'shout', file: path } : { act: 'wait' });
  },
});
