import { sep } from 'node:path';
import type { ModelSettings, TaskCorrection } from '../../common/models.js';
import type { Database } from '../store/sqlite.js';

/** What the user had given a model whose file was removed. */
export interface Kept {
  settings: ModelSettings;
  tags: string[];
  correction?: TaskCorrection;
  /** Whether the model lived on, by other versions. */
  survived: boolean;
}

export interface WatchedRecord {
  name: string;
  weights: string[];
  /** The sizes and times of its files when it was added. */
  signature: string;
  /** The disk that it was last seen on. */
  device: number;
  /** Present while its file is gone. */
  kept?: Kept;
}

/** What watched folders have added, by path. */
export class WatchedRecords {
  constructor(private readonly database: Database) {}

  under(root: string): Map<string, WatchedRecord> {
    const rows = this.database
      .prepare<[string, string], { path: string; record: string }>(
        'SELECT path, record FROM watched_models WHERE path = ? OR instr(path, ?) = 1',
      )
      .all(root, root.endsWith(sep) ? root : root + sep);
    return new Map(rows.map(({ path, record }) => [path, JSON.parse(record) as WatchedRecord]));
  }

  save(path: string, record: WatchedRecord): void {
    this.database
      .prepare('INSERT OR REPLACE INTO watched_models VALUES (?, ?)')
      .run(path, JSON.stringify(record));
  }
}
