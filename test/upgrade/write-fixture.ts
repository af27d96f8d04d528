import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { openSqlite } from '../../electron/store/sqlite.js';
import { startServer, temporaryFolder } from '../support/server.js';
import { fillHome } from './fill-home.js';

/** The secrets, and what a start makes anew. */
const LEFT_OUT =
  /^(owner-token|webhook-secret|lock|reserve|server\.json|tuneport-tmp|tuneport\.db-(wal|shm))$/;

/** A training remembers where its data was. Returns the database's format. */
function forgetFolder(path: string, folder: string): number {
  const database = openSqlite(path);
  database.prepare("UPDATE trainings SET record = replace(record, ?, '/data')").run(folder);
  database.exec('VACUUM');
  const format = database.pragma('user_version', { simple: true }) as number;
  database.close();
  return format;
}

function requireAbsent(folder: string, texts: string[]): void {
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    const found = entry.isFile() && texts.find((text) => readFileSync(path).includes(text));
    if (found) throw new Error(`${path} holds ${found}, which is this machine's.`);
  }
}

/** Fills a home with the release in `release`, and keeps it under `homes`, named by its release and format. */
export async function writeFixture(release: string, homes: string): Promise<string> {
  const outer = tmpdir();
  const scratch = (process.env.TMPDIR = process.env.TEMP = temporaryFolder());
  try {
    const fixture = temporaryFolder();
    const home = join(fixture, 'home');
    const server = await startServer({ home, bin: join(release, 'dist/electron/cli/main.js') });
    const expected = await fillHome(server).finally(() => server.stop());
    const format = forgetFolder(join(home, 'tuneport.db'), scratch);
    for (const name of readdirSync(home))
      if (LEFT_OUT.test(name)) rmSync(join(home, name), { recursive: true });
    writeFileSync(join(fixture, 'expected.json'), `${JSON.stringify(expected, undefined, 1)}\n`);
    requireAbsent(fixture, [`${outer}/`, release, `${homedir()}/`, server.token]);
    const { version } = JSON.parse(readFileSync(join(release, 'package.json'), 'utf8'));
    const target = join(homes, `${version}-format-${format}`);
    if (existsSync(target))
      throw new Error(`${basename(target)} exists. A released fixture is never rewritten.`);
    cpSync(fixture, target, { recursive: true });
    return target;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
