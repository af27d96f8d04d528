import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { DATA_KINDS, type DataOptions } from '../../common/datasets.js';
import { datasetNamedBy } from '../../common/saved-datasets.js';

export type DataFlags = Omit<DataOptions, 'columns'> & { column?: DataOptions['columns'] };

function addColumn(value: string, columns: Record<string, string> = {}): Record<string, string> {
  const [, role, name] = /^([^=]+)=(.+)$/s.exec(value) ?? [];
  if (role === undefined || name === undefined)
    throw new InvalidArgumentError('Write it as role=name, such as label=Team.');
  return { ...columns, [role.trim()]: name };
}

/** Adds the flags that correct how data is read. */
export function addDataFlags(command: Command, except: string[] = []): Command {
  const options = [
    new Option('--kind <kind>', 'what to read the rows as').choices(DATA_KINDS),
    new Option(
      '--column <role=name>',
      'the column for a role such as text, label, prompt or response; repeatable',
    ).argParser(addColumn),
    new Option('--encoding <name>', 'the text encoding, such as windows-1252'),
    new Option('--delimiter <char>', 'what parts the cells, or "tab"; for plain text, "line" or "paragraph"'),
    new Option('--sheet <name>', 'the sheet, JSON list, file or split folder to read'),
    new Option('--header', 'the first row names the columns'),
    new Option('--no-header', 'the first row is data'),
  ];
  for (const option of options.filter((each) => !except.includes(each.name()))) {
    command.addOption(option.helpGroup('Data options (detected unless given):'));
  }
  return command;
}

/** A path made absolute, or `dataset:NAME` as it is. */
export function locateData(given: string): string {
  return datasetNamedBy(given) === undefined ? resolve(given) : given;
}

export function toDataOptions({ kind, column, encoding, delimiter, sheet, header }: DataFlags): DataOptions {
  return { kind, columns: column, encoding, delimiter, sheet, header };
}
