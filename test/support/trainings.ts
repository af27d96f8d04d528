// Small data sets that tiny models learn, and ways to watch a training on a test server.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../common/random.js';
import { readEvents } from '../../common/sse.js';
import type { Training, TrainingEvent } from '../../common/trainings.js';
import { type startServer, temporaryFolder } from './server.js';

export type Server = Awaited<ReturnType<typeof startServer>>;

const LETTERS = { fruit: 'aeiou', metal: 'bcdfg', river: 'rstvw' };

/** A folder that lasts for the whole test run. */
export function folderWith(files: Record<string, string> = {}): string {
  const folder = temporaryFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

function word(letters: string, random: Random): string {
  return Array.from({ length: 4 + random.below(5) }, () => letters[random.below(letters.length)]).join('');
}

/** Sorted by label. Each label's texts have letters of their own. */
export function labelledCsv(rowsPerLabel: number, seed = 0): string {
  const random = new Random(seed);
  const rows = Object.entries(LETTERS).flatMap(([label, letters]) =>
    Array.from({ length: rowsPerLabel }, () => `${word(letters, random)},${label}\n`),
  );
  return `text,label\n${rows.join('')}`;
}

export function chatLine(question: string, answer: string): string {
  const messages = [
    { role: 'user', content: question },
    { role: 'assistant', content: answer },
  ];
  return `${JSON.stringify({ messages })}\n`;
}

/** Every question has the same answer. */
export function chatJsonl(rows: number, answer: string, seed = 0): string {
  const random = new Random(seed);
  return Array.from({ length: rows }, () => chatLine(word('abcdefgh', random), answer)).join('');
}

async function eventsOf(server: Server, id: string): Promise<AsyncGenerator<TrainingEvent>> {
  return readEvents(await server.request('GET', `/api/trainings/${id}/events`));
}

export async function untilAtRest(server: Server, id: string): Promise<Training> {
  let last: TrainingEvent | undefined;
  for await (const event of await eventsOf(server, id)) last = event;
  if (last?.type !== 'status') throw new Error('The events did not end with a status.');
  return last.run;
}

/** Resolves once the training has taken this many more steps. */
export async function afterSteps(server: Server, id: string, count: number): Promise<void> {
  let taken = 0;
  for await (const event of await eventsOf(server, id)) {
    if (event.type === 'metric' && ++taken === count) return;
  }
  throw new Error(`The training came to rest after ${taken} of ${count} steps.`);
}
