import { createHash, randomBytes } from 'node:crypto';
import { TuneportError } from '../../common/errors.js';
import type { ApiKey, KeyScope, NewApiKey } from '../../common/server.js';
import type { Changes } from '../changes.js';
import type { Database } from '../store/sqlite.js';

export const KEY_PREFIX = 'tpk_';

/** A key's use is written down this seldom, to keep the disk off a request's path. */
const USE_INTERVAL_MS = 60_000;

interface Row extends Omit<ApiKey, 'lastUsedAt'> {
  digest: string;
  lastUsedAt: string | null;
}

/** A key has 256 random bits, so a fast hash is as good as a slow one. */
export const digestOf = (secret: string): string => createHash('sha256').update(secret).digest('hex');

/** The API keys, of which only hashes are stored. */
export class Keys {
  private readonly byDigest = new Map<string, ApiKey>();

  constructor(
    private readonly database: Database,
    private readonly changes: Changes,
  ) {
    const columns = 'id, name, scope, hint, digest, created_at AS createdAt, last_used_at AS lastUsedAt';
    const rows = database.prepare<[], Row>(`SELECT ${columns} FROM api_keys ORDER BY rowid`).all();
    for (const { digest, lastUsedAt, ...key } of rows)
      this.byDigest.set(digest, { ...key, lastUsedAt: lastUsedAt ?? undefined });
  }

  get count(): number {
    return this.byDigest.size;
  }

  list(): ApiKey[] {
    return [...this.byDigest.values()].reverse();
  }

  create(name: string, scope: KeyScope): NewApiKey {
    const key = KEY_PREFIX + randomBytes(32).toString('hex');
    const id = `key_${randomBytes(6).toString('hex')}`;
    const record = { id, name, scope, hint: key.slice(-4), createdAt: new Date().toISOString() };
    const digest = digestOf(key);
    this.database
      .prepare('INSERT INTO api_keys VALUES (@id, @name, @scope, @hint, @digest, @createdAt, NULL)')
      .run({ ...record, digest });
    this.byDigest.set(digest, record);
    this.changes.announce('settings');
    return { ...record, key };
  }

  revoke(id: string): ApiKey {
    const found = [...this.byDigest].find(([, key]) => key.id === id);
    if (!found) throw new TuneportError('not_found', `There is no key with the id ${JSON.stringify(id)}.`);
    this.database.prepare('DELETE FROM api_keys WHERE id = ?').run(id);
    this.byDigest.delete(found[0]);
    this.changes.announce('settings');
    return found[1];
  }

  /** The scope of the key that has this digest, which counts as a use of it. */
  use(digest: string): KeyScope | undefined {
    const key = this.byDigest.get(digest);
    if (key && !(Date.now() - Date.parse(key.lastUsedAt ?? '') < USE_INTERVAL_MS)) this.noteUse(key);
    return key?.scope;
  }

  private noteUse(key: ApiKey): void {
    key.lastUsedAt = new Date().toISOString();
    this.changes.announce('settings');
    try {
      this.database.prepare('UPDATE api_keys SET last_used_at = ? WHERE id = ?').run(key.lastUsedAt, key.id);
    } catch {
      // A full disk must not lock clients out.
    }
  }
}
