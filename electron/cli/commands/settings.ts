import { delimiter } from 'node:path';
import type { Command } from 'commander';
import { TuneportError } from '../../../common/errors.js';
import { formatBytes } from '../../../common/format.js';
import type { SettingName, SettingsView } from '../../../common/server.js';
import { STORED_SETTINGS } from '../../config.js';
import { withSession } from '../command.js';
import { table } from '../output.js';

const NAMES = Object.keys(STORED_SETTINGS) as SettingName[];

function written(name: SettingName, value: SettingsView['values'][SettingName]): string {
  if (Array.isArray(value)) return value.join(name === 'watchedFolders' ? delimiter : ',');
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  return name === 'memoryBudget' ? formatBytes(Number(value)) : String(value ?? '');
}

function describe({ values, fixedBy }: SettingsView, names: SettingName[]): string {
  return table(
    names.map((name) => [
      STORED_SETTINGS[name].name,
      written(name, values[name]),
      fixedBy[name] ? `(set by ${fixedBy[name]})` : '',
    ]),
  );
}

/** It is read here, so that a relative path is taken from this command's folder. */
function readAssignment(assignment: string): [SettingName, unknown] {
  const [, flag, text = ''] = /^([^=]*)=(.*)$/s.exec(assignment) ?? [];
  const name = NAMES.find((each) => STORED_SETTINGS[each].name === flag);
  if (!name) {
    const remedy = 'Run "tuneport settings" for their names.';
    throw new TuneportError(
      'invalid_input',
      `"${assignment}" is not NAME=VALUE for a stored setting. ${remedy}`,
    );
  }
  const setting = STORED_SETTINGS[name];
  const value = text === '' ? null : setting.parse(text);
  if (value === undefined)
    throw new TuneportError('invalid_input', `${flag} must be ${setting.expected}, not "${text}".`);
  return [name, value];
}

export function settingsCommand(program: Command): void {
  program
    .command('settings [name=value...]')
    .description('show or change the stored settings; "name=" restores a default')
    .action((assignments: string[], _options: unknown, command: Command) => {
      const changes = assignments.map(readAssignment);
      return withSession(command, async ({ client, print }) => {
        const view = await (changes.length > 0
          ? client.json<SettingsView>('PATCH', '/api/settings', Object.fromEntries(changes))
          : client.json<SettingsView>('GET', '/api/settings'));
        print(view, () => describe(view, changes.length > 0 ? changes.map(([name]) => name) : NAMES));
      });
    });
}
