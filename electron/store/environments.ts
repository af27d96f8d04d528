import { existsSync, readdirSync, renameSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Home } from './home.js';
import type { Database } from './sqlite.js';

const FOLDER = 'python';

/** The virtual environments of Cog models. One lives while a version names it. */
export class Environments {
  private builders = 0;
  private lastBuild: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly home: Home,
    private readonly database: Database,
  ) {}

  /** Lets `work` make one in the given folder and store its version. They take turns, since two may want the same. */
  build<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
    this.builders++;
    const result = this.lastBuild
      .then(() => work(this.home.path(FOLDER)))
      .finally(() => {
        this.builders--;
        if (this.database.open) this.collect();
      });
    this.lastBuild = result.catch(() => undefined);
    return result;
  }

  collect(): void {
    if (this.builders > 0 || !existsSync(this.home.path(FOLDER))) return;
    const used = this.database
      .prepare("SELECT description ->> '$.python.environment' FROM versions")
      .pluck()
      .all();
    // The home may be a folder that has other things in it.
    for (const name of readdirSync(this.home.path(FOLDER)).filter((each) => /^[0-9a-f]{16}$/.test(each))) {
      if (!used.includes(name)) this.discard(name);
    }
  }

  /** It may hold gigabytes in small files, so it is moved aside and removed in the background. */
  private discard(name: string): void {
    const bin = this.home.temporaryFolder('environment');
    renameSync(this.home.path(FOLDER, name), join(bin, name));
    rm(bin, { recursive: true, force: true, maxRetries: 3 }).catch(console.error);
  }
}
