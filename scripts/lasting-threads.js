// The one file of C, for Linux. Tuneport works without it, so a machine with no compiler only gets a note.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const SOURCE = 'worker/engines/llama/lasting-threads.c';
const FLAGS = ['-O2', '-Wall', '-Wextra', '-shared', '-fPIC', '-s'];

/** The library as `[{ path, contents }]`, or `[]`. */
export function compileLastingThreads(root) {
  if (process.platform !== 'linux') return [];
  const folder = mkdtempSync(join(tmpdir(), 'tuneport-build-'));
  try {
    const library = join(folder, 'library');
    const { status } = spawnSync('cc', [...FLAGS, '-o', library, join(root, SOURCE), '-ldl'], {
      stdio: ['ignore', 2, 2],
    });
    const path = join(root, 'dist', SOURCE.replace(/\.c$/, `-linux-${process.arch}.node`));
    if (status === 0) return [{ path, contents: readFileSync(library) }];
    console.error(`cc did not compile ${SOURCE}, so text may generate more slowly (docs/generation.md).`);
    return [];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
