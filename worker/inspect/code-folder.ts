import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { TuneportError } from '../../common/errors.js';
import type { InspectedModel, Jobs } from '../../common/jobs.js';
import type { ModelDescription } from '../../common/models.js';
import { nodeFolder } from '../predictors/node-folder.js';
import { cogFolder } from '../python/cog-folder.js';
import type { WorkContext } from '../work-context.js';
import { codeFiles } from './code-files.js';
import { cardField, existingFiles, readSideText } from './side-files.js';
import { untrusted } from './trust.js';

/** `path` is the folder. */
export type CodeFolder = Jobs['inspect-model']['args'] & {
  /** Which of the kind's markers it has. */
  marker: string;
};

export interface CodeFolderKind {
  /** A folder that has one of these files is of this kind. */
  markers: string[];
  /** The fields of an import that only this kind takes. */
  options?: string[];
  /** What trusting it would run, such as "the code in predictor.ts". It must itself run nothing. */
  whatRuns(folder: CodeFolder): string;
  /** Called only once the user trusts the folder, so it may load the code. */
  describe(folder: CodeFolder, context: WorkContext): Promise<Described>;
  /** What a copy needs beyond the folder's own files, which leave out node_modules and the like. */
  extraFiles?(folder: CodeFolder): string[];
}

/** Without `memory`, a model is taken to need as much as its files weigh. */
export type Described = Omit<ModelDescription, 'memory'> & Partial<Pick<ModelDescription, 'memory'>>;

/** The first kind that finds a marker gets the folder. */
const KINDS: CodeFolderKind[] = [cogFolder, nodeFolder];

async function inspectAs(
  kind: CodeFolderKind,
  folder: CodeFolder,
  context: WorkContext,
): Promise<Omit<InspectedModel, 'suggestedName'>> {
  const { path, trust, link, base } = folder;
  if (trust !== true) throw untrusted(`The folder ${basename(path)}`, kind.whatRuns(folder), kind.options);
  if (base) throw new TuneportError('invalid_input', `${basename(path)} is code, so it takes no base.`);
  const own = codeFiles(path);
  const extra = link ? [] : (kind.extraFiles?.(folder) ?? []);
  const described = await kind.describe(folder, context);
  const card = readSideText(path, 'README.md');
  const weightBytes = own.reduce((total, file) => total + statSync(join(path, file)).size, 0);
  const { license = cardField(card, 'license'), summary = cardField(card, 'description') } = described.facts;
  return {
    folder: path,
    files: [...new Set([...own, ...extra])],
    description: {
      ...described,
      facts: { ...described.facts, license, summary },
      memory: described.memory ?? { weightBytes, cacheBytesPerToken: 0 },
    },
  };
}

/** What a copy of a folder of code holds. Nothing of it runs. */
export function filesOfCode(path: string): string[] {
  const extra = KINDS.flatMap((kind) => {
    const [marker] = existingFiles(path, kind.markers);
    return marker ? (kind.extraFiles?.({ path, marker }) ?? []) : [];
  });
  return [...new Set([...codeFiles(path), ...extra])];
}

/** Undefined when the path is not a folder of code. */
export async function inspectCodeFolder(
  args: Jobs['inspect-model']['args'],
  context: WorkContext,
): Promise<Omit<InspectedModel, 'suggestedName'> | undefined> {
  const { path } = args;
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isFile() && KINDS.some(({ markers }) => markers.includes(basename(path)))) {
    const message = `${basename(path)} is one file of a predictor. Import its folder, ${dirname(path)}.`;
    throw new TuneportError('invalid_file', message);
  }
  if (!stats?.isDirectory()) return undefined;
  for (const kind of KINDS) {
    const [marker] = existingFiles(path, kind.markers);
    if (marker) return inspectAs(kind, { ...args, marker }, context);
  }
  return undefined;
}
