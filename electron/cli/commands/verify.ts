import type { Command } from 'commander';
import { messageOf, TuneportError } from '../../../common/errors.js';
import { formatBytes } from '../../../common/format.js';
import type { Verification } from '../../../common/storage.js';
import { isCorruption } from '../../store/database.js';
import { Home } from '../../store/home.js';
import { databaseProblem } from '../../upkeep/check-database.js';
import { type GlobalOptions, withSession } from '../command.js';
import { printable, withProgress } from '../output.js';

function describe({ ok, files, bytes, problems }: Verification): string {
  const read = `${files} ${files === 1 ? 'file' : 'files'} (${formatBytes(bytes)})`;
  if (ok) return `The database and ${read} are sound.`;
  const lines = problems.map(({ path, models, message, remedy }) =>
    [`${models.length > 0 ? `${models.join(', ')}: ` : ''}${message}`, `  ${path}`, `  ${remedy}`].join('\n'),
  );
  return [
    ...lines,
    `${problems.length} ${problems.length === 1 ? 'problem' : 'problems'}; read ${read}.`,
  ].join('\n\n');
}

async function verify(command: Command, home: Home): Promise<Verification> {
  let result!: Verification;
  try {
    await withSession(command, async ({ client }) => {
      result = await withProgress((onProgress) =>
        client.task<Verification>('/api/storage/verify', {}, onProgress),
      );
    });
    return result;
  } catch (error) {
    // The database may be too damaged for a server to start on it.
    const cause = error instanceof TuneportError ? error.cause : error;
    if (!isCorruption(cause)) throw error;
    return { ok: false, files: 0, bytes: 0, problems: [databaseProblem(home, messageOf(cause))] };
  }
}

export function verifyCommand(program: Command): void {
  program
    .command('verify')
    .description("check the database and every file's digest; exits with 1 if anything is wrong")
    .action(async (_options: unknown, command: Command) => {
      const { home, json } = command.optsWithGlobals<GlobalOptions>();
      const result = await verify(command, new Home(home));
      console.log(json ? JSON.stringify(result, undefined, 2) : printable(describe(result)));
      if (!result.ok) process.exitCode = 1;
    });
}
