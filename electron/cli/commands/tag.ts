import type { Command } from 'commander';
import { TuneportError } from '../../../common/errors.js';
import { formatBytes } from '../../../common/format.js';
import type { ModelDetail } from '../../../common/models.js';
import { LATEST, parseReference } from '../../store/names.js';
import { type Client, modelPath } from '../client.js';
import { withSession } from '../command.js';
import { table } from '../output.js';

interface TagOptions {
  rollback?: boolean;
  remove?: boolean;
}

const EXAMPLES = `
Examples:
  tuneport tag chat                      list its versions and tags
  tuneport tag chat:3f9a1c stable        name a version
  tuneport tag chat:candidate latest     promote one
  tuneport tag chat --rollback           move latest back; chat:stable moves that tag back
  tuneport tag chat:stable --remove      remove a tag, and keep its version`;

function describe({ versions, previous }: ModelDetail): string {
  const rows = versions.map(({ id, createdAt, size = 0, tags }) => [
    id.slice(0, 12),
    createdAt,
    formatBytes(size),
    [...tags, ...(id === previous ? ['(before latest)'] : [])].join(', '),
  ]);
  return table([['VERSION', 'ADDED', 'SIZE', 'TAGS'], ...rows]);
}

function act(
  client: Client,
  reference: string,
  newTag: string | undefined,
  options: TagOptions,
): Promise<ModelDetail> {
  const { name, tag = LATEST } = parseReference(reference);
  const path = modelPath(name);
  if ([newTag !== undefined, options.rollback, options.remove].filter(Boolean).length > 1)
    throw new TuneportError('invalid_input', 'Give only one of a new tag, --rollback and --remove.');
  if (options.rollback) return client.json('POST', `${path}/rollback`, { tag });
  if (options.remove) return client.json('DELETE', `${path}/tags/${encodeURIComponent(tag)}`);
  if (newTag === undefined) return client.json('GET', path);
  return client.json('PUT', `${path}/tags/${encodeURIComponent(newTag)}`, { version: tag });
}

export function tagCommand(program: Command): void {
  program
    .command('tag')
    .description("list a model's versions, tag or promote one, or roll back")
    .argument('<name>', 'the model, as name, name:tag or name:version')
    .argument('[tag]', 'the tag to point at that version; latest promotes it')
    .option('--rollback', 'move the tag back to the version that it had before')
    .option('--remove', 'remove the tag')
    .addHelpText('after', EXAMPLES)
    .action((reference: string, tag: string | undefined, options: TagOptions, command: Command) =>
      withSession(command, async ({ client, print }) => {
        const model = await act(client, reference, tag, options);
        print(model, () => describe(model));
      }),
    );
}
