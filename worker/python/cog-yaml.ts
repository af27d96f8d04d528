import { parse } from 'yaml';
import { z } from 'zod';
import { messageOf, TuneportError } from '../../common/errors.js';
import { readSideText } from '../inspect/side-files.js';

const texts = z.array(z.string()).default([]);
const command = z.union([z.string(), z.object({ command: z.string() }).transform((step) => step.command)]);

const cogYaml = z.object({
  build: z
    .object({
      python_version: z.string().optional(),
      python_packages: texts,
      python_requirements: z.string().optional(),
      system_packages: texts,
      run: z.array(command).default([]),
      pre_install: texts,
    })
    .prefault({}),
  run: z.string().optional(),
  predict: z.string().optional(),
  train: z.string().optional(),
  concurrency: z.object({ max: z.coerce.number().int().min(1).max(4096).optional() }).optional(),
  environment: z.array(z.string().regex(/^[^=]+=/, 'expected NAME=value')).default([]),
});

export type CogYaml = z.infer<typeof cogYaml>;

function invalid(problem: string): TuneportError {
  return new TuneportError('invalid_file', `cog.yaml ${problem}`);
}

function readYaml(folder: string): unknown {
  // Every value is read as text, since python_version 3.10 is not the number 3.1.
  const withoutEmpty = (_key: unknown, value: unknown): unknown => (value === '' ? undefined : value);
  try {
    return parse(readSideText(folder, 'cog.yaml') ?? '', withoutEmpty, {
      schema: 'failsafe',
      logLevel: 'error',
    });
  } catch (error) {
    throw invalid(`is not valid YAML. ${messageOf(error)}`);
  }
}

export function readCogYaml(folder: string): CogYaml {
  const { data, error } = cogYaml.safeParse(readYaml(folder) ?? {});
  if (!data) throw invalid(`is not valid.\n${z.prettifyError(error)}`);
  if (data.run && data.predict) throw invalid('has both run and predict. Keep one.');
  if (!data.run && !data.predict && !data.train) throw invalid('needs a line such as run: "run.py:Runner".');
  return data;
}

export function environmentOf({ environment }: CogYaml): Record<string, string> {
  return Object.fromEntries(environment.map((entry) => entry.split(/=(.*)/s, 2) as [string, string]));
}

/** What Cog would build into the image, and is left to the user here. */
export function leftUndone({ build }: CogYaml): string[] {
  const commands = [...build.pre_install, ...build.run];
  const warnings: string[] = [];
  if (build.system_packages.length > 0)
    warnings.push(`These system packages were not installed: ${build.system_packages.join(', ')}.`);
  if (commands.length > 0) warnings.push(`These build commands were not run: ${commands.join('; ')}`);
  return warnings;
}
