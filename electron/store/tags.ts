import type { Database } from './sqlite.js';

/** Where each tag points, and where it has pointed before. */
export class Tags {
  constructor(private readonly database: Database) {}

  versionOf(model: string, tag: string): string | undefined {
    return this.database
      .prepare<[string, string], string>('SELECT version FROM tags WHERE model = ? AND tag = ?')
      .pluck()
      .get(model, tag);
  }

  move(model: string, tag: string, version: string): void {
    this.database.transaction(() => {
      const left = this.versionOf(model, tag);
      if (left && left !== version) {
        this.database
          .prepare('INSERT INTO tag_history (model, tag, version) VALUES (?, ?, ?)')
          .run(model, tag, left);
      }
      this.point(model, tag, version);
    })();
  }

  /** The last version that the tag left, of those that the model still has. */
  previous(model: string, tag: string): { version: string; position: number } | undefined {
    return this.database
      .prepare<{ model: string; tag: string }, { version: string; position: number }>(
        `SELECT version, position FROM tag_history
         WHERE model = @model AND tag = @tag
           AND version IS NOT (SELECT version FROM tags WHERE model = @model AND tag = @tag)
         ORDER BY position DESC`,
      )
      .get({ model, tag });
  }

  /** Undoes a move, so that doing it twice goes back twice. False when there is none. */
  moveBack(model: string, tag: string): boolean {
    const previous = this.previous(model, tag);
    if (!previous) return false;
    this.database.transaction(() => {
      this.forget(model, tag, previous.position);
      this.point(model, tag, previous.version);
    })();
    return true;
  }

  remove(model: string, tag: string): void {
    this.database.transaction(() => {
      this.forget(model, tag, 0);
      this.database.prepare('DELETE FROM tags WHERE model = ? AND tag = ?').run(model, tag);
    })();
  }

  private point(model: string, tag: string, version: string): void {
    this.database.prepare('INSERT OR REPLACE INTO tags VALUES (?, ?, ?)').run(model, tag, version);
  }

  private forget(model: string, tag: string, from: number): void {
    this.database
      .prepare('DELETE FROM tag_history WHERE model = ? AND tag = ? AND position >= ?')
      .run(model, tag, from);
  }
}
