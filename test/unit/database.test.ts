import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openDatabase } from '../../electron/store/database.js';
import { temporaryFolder } from '../support/server.js';

const FIRST = "CREATE TABLE notes (text TEXT); INSERT INTO notes VALUES ('kept')";
const SECOND = 'ALTER TABLE notes ADD COLUMN stars INTEGER DEFAULT 5';

function databaseAt(migrations) {
  const path = join(temporaryFolder(), 'test.db');
  openDatabase(path, migrations).close();
  return path;
}

test('an older database is migrated, and keeps its rows', () => {
  const database = openDatabase(databaseAt([FIRST]), [FIRST, SECOND]);
  expect(database.prepare('SELECT * FROM notes').all()).toEqual([{ text: 'kept', stars: 5 }]);
  expect(database.pragma('journal_mode', { simple: true })).toBe('wal');
});

test('a migration that fails changes nothing', () => {
  const path = databaseAt([FIRST]);
  expect(() => openDatabase(path, [FIRST, SECOND, 'NONSENSE'])).toThrow('syntax error');
  expect(openDatabase(path, [FIRST]).prepare('SELECT * FROM notes').all()).toEqual([{ text: 'kept' }]);
});

test('a newer database is refused untouched', () => {
  const path = databaseAt([FIRST, SECOND]);
  const before = readFileSync(path);
  expect(() => openDatabase(path, [FIRST])).toThrow(
    /newer Tuneport \(format 2; this release reads up to 1\)/,
  );
  expect(readFileSync(path).equals(before)).toBe(true);
});

test('a file that is not a database is refused untouched', () => {
  const path = join(temporaryFolder(), 'test.db');
  writeFileSync(path, 'my diary '.repeat(100));
  expect(() => openDatabase(path)).toThrow('is not a database');
  expect(readFileSync(path, 'utf8')).toBe('my diary '.repeat(100));
});
