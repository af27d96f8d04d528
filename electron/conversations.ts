import {
  type Conversation,
  type ConversationContent,
  type ConversationSummary,
  MAX_TITLE_LENGTH,
  type Turn,
} from '../common/conversations.js';
import { TuneportError } from '../common/errors.js';
import { startOf } from '../common/text.js';
import type { Changes } from './changes.js';
import type { Database } from './store/sqlite.js';

const SUMMARY = 'id, title, models, revision, updated_at AS updatedAt';
const MAX_SEARCH_WORDS = 10;

type SummaryRow = Omit<ConversationSummary, 'models'> & { models: string };

function toSummary({ models, ...row }: SummaryRow): ConversationSummary {
  return { ...row, models: JSON.parse(models) as string[] };
}

/** What a search looks through. It is lowered here, since SQLite knows the case of ASCII only. */
function wordsOf(title: string, models: string[], turns: Turn[]): string {
  const said = turns.flatMap(({ question, replies }) => [question, ...replies.map(({ text }) => text)]);
  return [title, ...models, ...said].join('\n').toLowerCase();
}

/** The playground's saved chats. */
export class Conversations {
  constructor(
    private readonly database: Database,
    private readonly changes: Changes,
  ) {}

  /** Those that hold every word of `search`, last changed first. */
  list(search: string, limit: number): ConversationSummary[] {
    const words = search.toLowerCase().split(/\s+/).filter(Boolean).slice(0, MAX_SEARCH_WORDS);
    const tests = ['true', ...words.map(() => 'instr(words, ?)')].join(' AND ');
    return this.database
      .prepare<unknown[], SummaryRow>(
        `SELECT ${SUMMARY} FROM conversations WHERE ${tests} ORDER BY updated_at DESC LIMIT ?`,
      )
      .all(...words, limit)
      .map(toSummary);
  }

  get(id: string): Conversation {
    const found = this.database
      .prepare<[string], SummaryRow & { content: string }>(
        `SELECT ${SUMMARY}, content FROM conversations WHERE id = ?`,
      )
      .get(id);
    if (!found)
      throw new TuneportError('not_found', 'There is no such conversation. It may have been deleted.');
    const { content, ...row } = found;
    return { ...toSummary(row), ...(JSON.parse(content) as Pick<Conversation, 'parameters' | 'turns'>) };
  }

  /** A new one is named after its first question. */
  save(id: string, { revision, ...content }: ConversationContent): ConversationSummary {
    const stored = this.database
      .prepare<[string], SummaryRow>(`SELECT ${SUMMARY} FROM conversations WHERE id = ?`)
      .get(id);
    if ((stored?.revision ?? 0) !== revision) {
      throw new TuneportError(
        'conflict',
        'This conversation was changed or deleted elsewhere. Read it again, or save under another id.',
      );
    }
    const title =
      stored?.title ?? (startOf(content.turns[0]?.question ?? '', MAX_TITLE_LENGTH) || 'Untitled');
    return this.write({ ...content, id, title, revision: revision + 1, updatedAt: new Date().toISOString() });
  }

  rename(id: string, title: string): ConversationSummary {
    return this.write({ ...this.get(id), title });
  }

  remove(id: string): void {
    this.database.prepare('DELETE FROM conversations WHERE id = ?').run(this.get(id).id);
    this.changes.announce('conversations');
  }

  private write({ parameters, turns, ...summary }: Conversation): ConversationSummary {
    this.database
      .prepare(
        'REPLACE INTO conversations VALUES (@id, @title, @models, @revision, @updatedAt, @words, @content)',
      )
      .run({
        ...summary,
        models: JSON.stringify(summary.models),
        words: wordsOf(summary.title, summary.models, turns),
        content: JSON.stringify({ parameters, turns }),
      });
    this.changes.announce('conversations');
    return summary;
  }
}

export function toMarkdown({ title, models, parameters: { system }, turns }: Conversation): string {
  const sections = turns.flatMap(({ question, replies }) => [
    `## You\n\n${question}`,
    ...replies.map(({ text, error, dataset }, index) => {
      const heading = `${models[index]}${dataset ? ' (as added to a data set)' : ''}`;
      return `## ${heading}\n\n${text || `*${error?.message ?? 'No reply.'}*`}`;
    }),
  ]);
  const opening = system ? [`## System\n\n${system}`] : [];
  return `${[`# ${title}`, ...opening, ...sections].join('\n\n')}\n`;
}
