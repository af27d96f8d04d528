import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command } from 'commander';
import { beforeAll, expect, test } from 'vitest';
import { COMMANDS } from '../../electron/cli/commands/index.js';
import { cli, temporaryFolder } from '../support/server.js';
import { PAGES, proseOf, textOf } from './pages.js';

const manual = PAGES.map(textOf).join('\n');
const program = new Command();
for (const addCommand of COMMANDS) addCommand(program);
const withChildren = (command: Command): Command[] => [command, ...command.commands.flatMap(withChildren)];
const flagsOf = (command: Command) => withChildren(command).flatMap(({ options }) => options);
const mentions = (text: string, word: string): boolean =>
  new RegExp(`(?<![\\w-])${word}(?![\\w-])`).test(text);
const spansOf = (text: string): string[] => [...text.matchAll(/`([^`]+)`/g)].map(([, span]) => span);

let ownFlags: string[];
beforeAll(async () => {
  const { stdout } = await cli(temporaryFolder(), ['--help']);
  ownFlags = [...stdout.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm)].map(([, flag]) => flag);
  expect(ownFlags).toEqual(expect.arrayContaining(['--serve', '--port']));
});

/** As GitHub makes them. */
function anchorsOf(page: string): string[] {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page: string) {
  return [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(
    ([link, path, anchor]) => ({
      link: `${page}: ${link}`,
      target: path ? join(dirname(page), path) : page,
      anchor,
    }),
  );
}

test('every link and anchor resolves', () => {
  const broken = PAGES.flatMap(linksOf).filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test('every page can be reached from the README', () => {
  const reached = new Set(['README.md']);
  for (const page of reached)
    for (const { target } of linksOf(page)) if (PAGES.includes(target)) reached.add(target);
  expect(PAGES.filter((page) => !reached.has(page))).toEqual([]);
});

test('every command is on the page of commands, and every subcommand and flag is in the manual', () => {
  const listed = spansOf(proseOf('docs/cli.md')).map((span) => span.split(' ')[0]);
  const missing = program.commands.flatMap((command) => [
    ...(listed.includes(command.name()) ? [] : [command.name()]),
    ...[...command.commands.map((child) => child.name()), ...flagsOf(command).map(({ long }) => long)]
      .filter((word) => !mentions(manual, word))
      .map((word) => `${command.name()} ${word}`),
  ]);
  expect([...missing, ...ownFlags.filter((flag) => !mentions(manual, flag))]).toEqual([]);
});

test('a command, script or file that the text names exists', () => {
  const { scripts } = JSON.parse(textOf('package.json'));
  const isTrue = (span: string): boolean => {
    const script = /^npm run ([\w:-]+)/.exec(span);
    if (script) return script[1] in scripts;
    if (/^(common|electron|worker|renderer|resources|scripts|test)\/[\w./-]+$/.test(span))
      return existsSync(span);
    const [first, name, ...words] = span.split(/\s+/);
    if (first !== 'tuneport' || name === undefined || name === 'help') return true;
    const command = program.commands.find((each) => each.name() === name);
    const known = [...ownFlags, ...(command ? flagsOf(command).map(({ long }) => long) : [])];
    const flags = [name, ...words].filter((word) => word.startsWith('--'));
    return (command !== undefined || name.startsWith('--')) && flags.every((flag) => known.includes(flag));
  };
  expect(
    PAGES.flatMap((page) =>
      spansOf(proseOf(page))
        .filter((span) => !isTrue(span))
        .map((span) => `${page}: ${span}`),
    ),
  ).toEqual([]);
});
