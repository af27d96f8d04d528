import { TuneportError } from '../../../../common/errors.js';
import type { ToolMessage } from '../../../../common/replies.js';
import type { Config } from '../../../config.js';
import type { Database } from '../../../store/sqlite.js';
import type { ResponseBody } from './wire.js';

/** The latest responses, which later requests may continue from or refer to. */
export class StoredResponses {
  constructor(
    private readonly database: Database,
    private readonly config: Config,
  ) {}

  add(body: ResponseBody, conversation: ToolMessage[]): void {
    this.database.transaction(() => {
      const { lastInsertRowid } = this.database
        .prepare('INSERT INTO responses (id, body, conversation) VALUES (?, ?, ?)')
        .run(body.id, JSON.stringify(body), JSON.stringify(conversation));
      this.database
        .prepare('DELETE FROM responses WHERE position <= ?')
        .run(Number(lastInsertRowid) - this.config.history);
    })();
  }

  /** `field` is the parameter that named it, for the error. */
  get(id: string, field: string): { body: ResponseBody; conversation: ToolMessage[] } {
    const row = this.database
      .prepare<[string], { body: string; conversation: string }>('SELECT * FROM responses WHERE id = ?')
      .get(id);
    if (row)
      return {
        body: JSON.parse(row.body) as ResponseBody,
        conversation: JSON.parse(row.conversation) as ToolMessage[],
      };
    const message = `There is no stored response ${JSON.stringify(id)}.`;
    throw new TuneportError('not_found', message, { fields: [{ field, message }] });
  }

  remove(id: string): void {
    this.database.prepare('DELETE FROM responses WHERE id = ?').run(id);
  }
}
