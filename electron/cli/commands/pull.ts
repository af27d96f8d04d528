import type { Command } from 'commander';
import { formatBytes } from '../../../common/format.js';
import { FIT_WORDS, type Pull, type PullPlan, type PullRequest } from '../../../common/pulls.js';
import { withSession } from '../command.js';
import { followPull, networkVariables } from '../follow-pull.js';
import { printable, table } from '../output.js';
import { pythonOption, venvOption } from '../python-flags.js';

type Flags = Omit<PullRequest, 'reference'> & { dryRun?: boolean };

const EXAMPLES = `
Examples:
  tuneport pull hf://bartowski/SmolLM2-135M-Instruct-GGUF --name smol
  tuneport pull hf://Qwen/Qwen3-4B-GGUF --dry-run
  tuneport pull https://example.com/model.onnx

Ctrl-C pauses, and the same command goes on from there. HF_TOKEN, HF_ENDPOINT and HTTPS_PROXY apply.`;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const sizeText = (bytes?: number): string => (bytes === undefined ? '?' : formatBytes(bytes));

function describePlan({ choices, license, gated, memoryBudgetBytes, freeDiskBytes }: PullPlan): string {
  const rows = choices.map(
    ({ recommended, file, quantization = '', bytes, bytesToFetch, memoryBytes, fit }) => [
      recommended ? '*' : '',
      file || '(code)',
      quantization,
      ...[bytes, bytesToFetch, memoryBytes].map(sizeText),
      fit ? FIT_WORDS[fit] : '',
    ],
  );
  const facts = [
    choices.some(({ recommended }) => recommended) && '* is what a pull takes.',
    `This machine has ${formatBytes(memoryBudgetBytes)} of memory for models, and ${formatBytes(freeDiskBytes)} of free disk.`,
    license && `Licence: ${license}.`,
    gated && 'It is gated, so it needs a token.',
  ];
  const heading = ['', 'FILE', 'QUANTISATION', 'SIZE', 'TO FETCH', 'MEMORY', ''];
  return `${table([heading, ...rows])}\n\n${facts.filter(Boolean).join(' ')}`;
}

function announcement({ files: [main, ...rest], name, totalBytes }: Pull): string {
  const more = rest.length > 0 ? ` and ${rest.length} more` : '';
  return `Pulling ${main?.path}${more}${totalBytes ? ` (${formatBytes(totalBytes)})` : ''} as ${name}.`;
}

export function pullCommand(program: Command): void {
  program
    .command('pull <reference>')
    .description('download a model: hf://owner/repo[@revision][/file], or a URL')
    .option('--name <name>', 'what to call it; under a name that exists, it becomes the newest version')
    .option('-q, --quantization <label>', 'such as Q8_0 or int8; default: a usual one that fits this machine')
    .option('--include <pattern>', 'choose among the files that match, such as "*Q5*"; may repeat', collect)
    .option('--exclude <pattern>', 'leave out the files that match; may repeat', collect)
    .option('--sha256 <digest>', "what the model's main file must hash to")
    .option('--dry-run', 'list the choices and what fits, and download nothing')
    .option('--trust', 'fetch a predictor or Cog model, and let its code run with all your permissions')
    .addOption(pythonOption())
    .addOption(venvOption())
    .option('--task <task>', 'run it as this task, whatever it looks like')
    .option('--base <model>', 'the model that a LoRA adapter applies to')
    .addHelpText('after', EXAMPLES)
    .action((reference: string, { dryRun, ...flags }: Flags, command: Command) =>
      withSession(command, async (session) => {
        const { client, print, json } = session;
        const request: PullRequest = { ...flags, reference, environment: networkVariables() };
        if (dryRun) {
          const plan = await client.json<PullPlan>('POST', '/api/pulls/plan', request);
          return print(plan, () => describePlan(plan));
        }
        const pull = await client.json<Pull>('POST', '/api/pulls', request);
        if (!json) console.error(printable(announcement(pull)));
        await followPull(session, pull);
      }),
    );
}
