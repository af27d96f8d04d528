import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { definePredictor, t } from 'tuneport';

export default definePredictor({
  description: 'Streams back its text and its file, and is careless with its secret.',
  input: {
    text: t.text(),
    file: t.optional(t.file()),
    token: t.optional(t.secret()),
    waitMs: t.integer({ default: 0 }),
  },
  output: t.textStream(),

  async *predict({ text, file, token = '', waitMs }, { signal, log }) {
    log(`working${token}`);
    if (text === 'fail') throw new Error(`It broke${token}`);
    yield text + token.slice(0, 3);
    await sleep(waitMs, undefined, { signal });
    yield `${token.slice(3)} and\n${file ? await readFile(file, 'utf8') : 'more'}`;
  },

  explain: ({ text }) => ({ letters: text.length }),
});
