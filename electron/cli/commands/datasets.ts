import { createWriteStream, existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { TuneportError } from '../../../common/errors.js';
import {
  datasetRoute,
  type Example,
  exportNameOf,
  type ImportedRows,
  type SavedDataset,
  type SavedRow,
} from '../../../common/saved-datasets.js';
import { type Session, withSession } from '../command.js';
import { addDataFlags, type DataFlags, toDataOptions } from '../data-flags.js';
import { oneLine } from '../one-line.js';
import { table, withProgress } from '../output.js';

const EXAMPLES = `
Examples:
  tuneport datasets show fixes
  tuneport train smol --data dataset:fixes --name smol-fixed`;

function listing(datasets: SavedDataset[]): string {
  if (datasets.length === 0)
    return 'No data sets yet. Correct an answer in the playground, or use "datasets add".';
  const rows = datasets.map(({ name, kind, rows, model }) => [name, kind, String(rows), model ?? '']);
  return table([['NAME', 'KIND', 'ROWS', 'LAST CORRECTED'], ...rows]);
}

function cellsOf(example: Example): string[] {
  if ('messages' in example) return example.messages.slice(-2).map(({ content }) => oneLine(content));
  return ['text' in example ? oneLine(example.text) : '(a picture)', example.label];
}

async function show({ client, print }: Session, name: string, flags: Record<string, string>): Promise<void> {
  const query = new URLSearchParams(flags).toString();
  const rows = await client.json<SavedRow[]>('GET', `${datasetRoute(name)}/rows?${query}`);
  const lines = rows.map(({ id, example }) => [String(id), ...cellsOf(example)]);
  print(rows, () => table([['ROW', 'INPUT', 'ANSWER'], ...lines]));
}

async function add({ client, print }: Session, name: string, path: string, flags: DataFlags): Promise<void> {
  const request = { path: resolve(path), options: toDataOptions(flags) };
  const result = await withProgress((onProgress) =>
    client.task<ImportedRows>(`${datasetRoute(name)}/imports`, request, onProgress),
  );
  const why = result.rejected > 0 ? ' "tuneport data" says why.' : '';
  print(
    result,
    () => `Added ${result.added} rows; ${result.known} were there, ${result.rejected} rejected.${why}`,
  );
}

async function save({ client, print }: Session, name: string, given?: string): Promise<void> {
  const dataset = await client.json<SavedDataset>('GET', datasetRoute(name));
  const path = resolve(given ?? exportNameOf(dataset));
  if (existsSync(path)) throw new TuneportError('conflict', `${path} exists. Give the path of a new file.`);
  const { body } = await client.open('GET', `${datasetRoute(name)}/export`, undefined, '*/*');
  await pipeline(body ?? [], createWriteStream(path)).catch(async (error: unknown) => {
    await rm(path, { force: true });
    throw error;
  });
  print({ path, rows: dataset.rows }, () => `Wrote ${dataset.rows} rows to ${path}.`);
}

async function prune({ client, print }: Session, name: string, ids: string[]): Promise<void> {
  const left = await client.json<SavedDataset>('POST', `${datasetRoute(name)}/removals`, {
    ids: ids.map(Number),
  });
  print(left, () => `${name} has ${left.rows} rows left.`);
}

export function datasetsCommand(program: Command): void {
  const datasets = program
    .command('datasets')
    .description('manage the data sets of corrected answers')
    .addHelpText('after', EXAMPLES);
  const act = (work: (session: Session) => Promise<void>): Promise<void> => withSession(datasets, work);
  datasets
    .command('list', { isDefault: true })
    .description('list the data sets, last changed first')
    .action(() =>
      act(async ({ client, print }) => {
        const all = await client.json<SavedDataset[]>('GET', '/api/datasets');
        print(all, () => listing(all));
      }),
    );
  datasets
    .command('show <name>')
    .description('list its rows, newest first')
    .option('--limit <rows>', 'how many, up to 1000', '100')
    .option('--before <row>', 'only the rows older than this one')
    .action((name: string, flags: Record<string, string>) => act((session) => show(session, name, flags)));
  addDataFlags(datasets.command('add <name> <path>'))
    .description('add the rows of a file, folder or zip; rows that it has keep their answers')
    .action((name: string, path: string, flags: DataFlags) =>
      act((session) => add(session, name, path, flags)),
    );
  datasets
    .command('export <name> [file]')
    .description('write it as JSONL, or as a zip of pictures')
    .action((name: string, file?: string) => act((session) => save(session, name, file)));
  datasets
    .command('prune <name> <rows...>')
    .description('remove rows, by the numbers that "show" gives')
    .action((name: string, ids: string[]) => act((session) => prune(session, name, ids)));
  datasets
    .command('rm <name>')
    .description('delete it; models and trainings that came from it stay')
    .action((name: string) =>
      act(async ({ client, print }) =>
        print(await client.json('DELETE', datasetRoute(name)), () => 'Deleted.'),
      ),
    );
}
