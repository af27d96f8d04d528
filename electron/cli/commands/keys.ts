import { type Command, Option } from 'commander';
import { type ApiKey, KEY_SCOPES, type KeyScope, type NewApiKey } from '../../../common/server.js';
import { withSession } from '../command.js';
import { table } from '../output.js';

function describe(keys: ApiKey[]): string {
  if (keys.length === 0) return 'No keys. Make one with "tuneport keys create NAME".';
  const rows = keys.map(({ id, name, scope, hint, lastUsedAt }) => [
    id,
    name,
    scope,
    `…${hint}`,
    lastUsedAt?.slice(0, 16).replace('T', ' ') ?? 'never',
  ]);
  return table([['ID', 'NAME', 'SCOPE', 'KEY', 'LAST USED (UTC)'], ...rows]);
}

export function keysCommand(program: Command): void {
  const keys = program.command('keys').description('list, make and revoke API keys');
  keys
    .command('list', { isDefault: true })
    .description('list the keys')
    .action((_options: unknown, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const all = await client.json<ApiKey[]>('GET', '/api/keys');
        print(all, () => describe(all));
      }),
    );
  keys
    .command('create <name>')
    .description('make a key and print it, this once')
    .addOption(new Option('--scope <scope>', 'what it may do').choices(KEY_SCOPES).default('inference'))
    .action((name: string, { scope }: { scope: KeyScope }, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const made = await client.json<NewApiKey>('POST', '/api/keys', { name, scope });
        print(made, () => made.key);
      }),
    );
  keys
    .command('revoke <id>')
    .description('stop a key from working')
    .action((id: string, _options: unknown, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const key = await client.json<ApiKey>('DELETE', `/api/keys/${encodeURIComponent(id)}`);
        print(key, () => `Revoked ${key.name}.`);
      }),
    );
}
