// Loaded with --import. It kills its process once SQLite has run the migration that TUNEPORT_DIE_AFTER counts to.
import { MIGRATIONS } from '../../dist/electron/store/migrations/index.js';
import { openSqlite } from '../../dist/electron/store/sqlite.js';

const database = Object.getPrototypeOf(openSqlite(':memory:'));
const { exec } = database;
database.exec = function (sql) {
  const result = exec.call(this, sql);
  if (sql === MIGRATIONS[Number(process.env.TUNEPORT_DIE_AFTER) - 1]) process.kill(process.pid, 'SIGKILL');
  return result;
};
