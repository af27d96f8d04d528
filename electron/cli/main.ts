#!/usr/bin/env node
import { Command, Option } from 'commander';
import { messageOf, systemCodeOf, TuneportError } from '../../common/errors.js';
import { SETTINGS } from '../config.js';
import { VERSION } from '../package-info.js';
import { printable } from './output.js';
import type { StartOptions } from './start.js';

const EXAMPLES = `
Each server option is also a variable: --max-queue is TUNEPORT_MAX_QUEUE.

Examples:
  tuneport                          open the app
  tuneport import model.gguf --name chat
  tuneport run chat -i prompt=Hello
  tuneport train chat --data examples.jsonl --name better
  tuneport --serve                  serve OpenAI's API at http://127.0.0.1:11711/v1`;

const program = new Command('tuneport')
  .description('Serve and fine-tune GGUF and ONNX models on this machine. Without a command, opens the app.')
  .version(VERSION)
  .option('--home <dir>', 'the folder that holds the store (TUNEPORT_HOME, or ~/.tuneport)')
  .option('--json', 'print one JSON value and nothing else')
  .option('--serve', 'serve without a window')
  .option('--browser', 'serve the app to a browser, without trying the desktop window')
  .option('--starters', 'with --serve, add the starter models as the app does')
  .showHelpAfterError('Run with --help for usage.')
  .addHelpText('after', EXAMPLES);

const serverOptions = Object.values(SETTINGS).map(({ name, help }) =>
  new Option(`--${name} <value>`, help).helpGroup('Server options:'),
);
for (const option of serverOptions) program.addOption(option);
// A server starts sooner without the commands. Any word that is not a flag's value may be one, or ask for help.
const words = process.argv.slice(2);
const takesValue = (word: string | undefined): boolean =>
  program.options.some(({ long, required }) => required && long === word);
const isPlainStart = words.every(
  (word, index) => takesValue(words[index - 1]) || program.options.some(({ long }) => long === word),
);
if (!isPlainStart)
  for (const addCommand of (await import('./commands/index.js')).COMMANDS) addCommand(program);
for (const command of program.commands) {
  command.addHelpText('after', '\nEvery command also takes --home <dir> and --json.');
}

function givenFlags(): Record<string, string> {
  const values = serverOptions.map(
    (option) => [option.name(), program.getOptionValue(option.attributeName()) as unknown] as const,
  );
  return Object.fromEntries(
    values.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}

program.hook('preSubcommand', () => {
  const [flag] = Object.keys(givenFlags());
  if (flag) program.error(`error: --${flag} is an option of the server; for a command, set it as a variable`);
});

program
  .helpCommand(true)
  .allowExcessArguments()
  .action(async (options: StartOptions) => {
    if (program.args[0]) program.error(`error: unknown command '${printable(program.args[0])}'`);
    await (await import('./start.js')).start(givenFlags(), options);
  });

// As in `tuneport list | head`.
process.stdout.on('error', (error) => process.exit(systemCodeOf(error) === 'EPIPE' ? 0 : 1));

try {
  await program.parseAsync();
} catch (error) {
  const lost = systemCodeOf(error) === 'ECONNRESET' && !(error instanceof TuneportError);
  console.error(`Error: ${lost ? 'The server stopped before it answered.' : printable(messageOf(error))}`);
  process.exitCode = 1;
}
