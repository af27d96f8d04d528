import { createRequire } from 'node:module';
import type BetterSqlite3 from 'better-sqlite3';

export type Database = BetterSqlite3.Database;

// better-sqlite3 13 ships Node-API binaries for Node 22 and later, but it crashes on Node 20,
// which gets a compiled version 12.
const PACKAGE = Number.parseInt(process.versions.node) >= 22 ? 'better-sqlite3-napi' : 'better-sqlite3';

export function openSqlite(path: string, options?: BetterSqlite3.Options): Database {
  const Sqlite = createRequire(import.meta.url)(PACKAGE) as typeof BetterSqlite3;
  return new Sqlite(path, options);
}
