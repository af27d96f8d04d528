import { existsSync } from 'node:fs';
import { systemCodeOf, TuneportError } from '../../common/errors.js';
import { MIGRATIONS } from './migrations/index.js';
import { type Database, openSqlite } from './sqlite.js';

export function isCorruption(error: unknown): boolean {
  return /^SQLITE_(NOTADB|CORRUPT)/.test(systemCodeOf(error) ?? '');
}

function formatOf(path: string): number {
  if (!existsSync(path)) return 0;
  // Read-only, because merely closing a writable connection folds the write-ahead log into the file.
  const database = openSqlite(path, { readonly: true });
  try {
    return database.pragma('user_version', { simple: true }) as number;
  } catch (error) {
    if (!isCorruption(error)) throw error;
    const message = `${path} is damaged or is not a database. Restore it from a backup, or use another --home.`;
    throw Object.assign(new TuneportError('invalid_file', message), { cause: error });
  } finally {
    database.close();
  }
}

export function openDatabase(path: string, migrations = MIGRATIONS): Database {
  const format = formatOf(path);
  if (format > migrations.length) {
    throw new TuneportError(
      'unsupported',
      `${path} was written by a newer Tuneport (format ${format}; this release reads up to ${migrations.length}). ` +
        'It has not been changed. Upgrade Tuneport, or use another --home.',
    );
  }
  const database = openSqlite(path);
  try {
    database.pragma('journal_mode = WAL');
    database.pragma('synchronous = FULL');
    database.pragma('foreign_keys = ON');
    const migrate = database.transaction(() => {
      for (const migration of migrations.slice(format)) database.exec(migration);
      database.pragma(`user_version = ${migrations.length}`);
    });
    if (format < migrations.length) migrate();
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}
