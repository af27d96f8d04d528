import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { Random } from '../../common/random.js';
import { chatRow, HINT, iso, randomDate, typed } from '../../scripts/starters/dates.js';
import { scoreChat } from '../../worker/evaluation/language.js';
import { specOf } from '../support/text-training.js';

const model = await specOf(
  fileURLToPath(new URL('../../resources/starters/demo-chat.gguf', import.meta.url)),
);

async function shareRight(rows: ReturnType<typeof chatRow>[]): Promise<number> {
  const data = {
    kind: 'chat' as const,
    length: rows.length,
    row: (index: number) => rows[index],
    rowNumber: Number,
  };
  const outcomes = await scoreChat(model, data, {
    signal: new AbortController().signal,
    emit: () => undefined,
  });
  return outcomes.filter(({ correct, stopped }) => correct && stopped).length / rows.length;
}

it('the demo model rewrites dates that it was not trained on', async () => {
  const random = new Random(9);
  const dates = Array.from({ length: 20 }, () => randomDate(random, { unseen: true }));
  expect(
    await shareRight(dates.map((date) => chatRow(typed(date, random), iso(date)))),
  ).toBeGreaterThanOrEqual(0.95);
});

it('the demo model answers its own examples, also late in a conversation, and says what to type', async () => {
  expect(model.description.facts.summary).toMatch(/demo.*3rd of May 2021.*Dec 25, 1999/);
  const [first, second] = [chatRow('3rd of May 2021', '2021-05-03'), chatRow('Dec 25, 1999', '1999-12-25')];
  const conversation = {
    messages: [{ role: 'system', content: 'Be brief.' }, ...first.messages, ...second.messages],
  };
  expect(await shareRight([first, conversation, chatRow('Hello!', HINT)])).toBe(1);
});
