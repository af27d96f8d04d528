import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';

/** Adds up the files under paths. One with several hard links counts once, wherever it is met first. */
export class Measure {
  private readonly counted = new Set<string>();

  /** What is removed meanwhile counts as nothing. */
  async bytesUnder(path: string): Promise<number> {
    const stats = await lstat(path, { bigint: true }).catch(() => undefined);
    if (stats?.isDirectory()) {
      const names = await readdir(path).catch(() => []);
      const sizes = await Promise.all(names.map((name) => this.bytesUnder(join(path, name))));
      return sizes.reduce((total, size) => total + size, 0);
    }
    if (!stats?.isFile()) return 0;
    if (stats.nlink > 1n) {
      const identity = `${stats.dev} ${stats.ino}`;
      if (this.counted.has(identity)) return 0;
      this.counted.add(identity);
    }
    return Number(stats.size);
  }
}
