import { messageOf } from '../../common/errors.js';
import type { StoreProblem } from '../../common/storage.js';
import { isCorruption } from '../store/database.js';
import type { Home } from '../store/home.js';
import type { Database } from '../store/sqlite.js';

const MAX_FAULTS = 10;

export function databaseProblem(home: Home, fault: string): StoreProblem {
  return {
    kind: 'database',
    path: home.path('tuneport.db'),
    models: [],
    message: `The database is damaged: ${fault}`,
    remedy:
      'Restore it from a backup. Or import the folders of versions/ into a new home; they are whole models.',
  };
}

/** SQLite's own checks, and what the store takes for granted beyond them. */
export function faultsOf(database: Database): string[] {
  const column = (sql: string): string[] => database.prepare<[], string>(sql).pluck().all();
  try {
    const broken = column(`PRAGMA integrity_check(${MAX_FAULTS})`).filter((line) => line !== 'ok');
    if (broken.length > 0) return broken;
    return column(
      `SELECT DISTINCT 'a row of ' || "table" || ' names a row that ' || parent || ' lacks' FROM pragma_foreign_key_check
       UNION ALL SELECT name || ' has no latest version' FROM models
         WHERE NOT EXISTS (SELECT 1 FROM tags WHERE model = name AND tag = 'latest')
       UNION ALL SELECT 'version ' || id || ' has no files, or no description' FROM versions
         WHERE NOT json_valid(description) OR NOT EXISTS (SELECT 1 FROM version_files WHERE version = id)
       LIMIT ${MAX_FAULTS}`,
    );
  } catch (error) {
    if (!isCorruption(error)) throw error;
    return [messageOf(error)];
  }
}
