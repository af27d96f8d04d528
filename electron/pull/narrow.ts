// Narrows a repository's models to those that a request allows.
import { invalidField, TuneportError } from '../../common/errors.js';
import type { PullRequest } from '../../common/pulls.js';
import { type Candidate, findCode, findModels, formatOf, isAccessory } from './candidates.js';
import { matcher } from './patterns.js';
import type { HubReference } from './reference.js';
import type { RemoteFile } from './remote-file.js';

const LISTED = 8;

export function someOf(names: string[]): string {
  const distinct = [...new Set(names)];
  const more = distinct.length > LISTED ? ` and ${distinct.length - LISTED} more` : '';
  return distinct.slice(0, LISTED).join(', ') + more;
}

const filesOf = (models: Candidate[]): string => someOf(models.map(({ file }) => file));

function nothingToRun(
  files: RemoteFile[],
  { repository, path = '' }: HubReference,
  all: Candidate[],
): TuneportError {
  if (findCode(files, path)) {
    const message = `${repository} is code, which would run with all your permissions. Read it, then pull it with --trust.`;
    return new TuneportError('forbidden', message, { fields: [{ field: 'trust', message }] });
  }
  if (all.length > 0) {
    const problem = files.some((file) => file.path === path) ? 'is not a GGUF or ONNX model' : 'is not there';
    return new TuneportError('not_found', `${path} ${problem}. ${repository} has ${filesOf(all)}.`);
  }
  const remedy = `Search for "${repository.split('/')[1]}" on the Discover screen: a converted copy often exists.`;
  return new TuneportError('unsupported', `${repository} has no GGUF or ONNX model. ${remedy}`);
}

function atQuantization(models: Candidate[], wanted: string): Candidate[] {
  const labelOf = ({ quantization, format }: Candidate): string =>
    quantization ?? (format === 'onnx' ? 'fp32' : 'unlabelled');
  const matching = models.filter((model) => labelOf(model).toLowerCase() === wanted.toLowerCase());
  if (matching.length > 0) return matching;
  throw invalidField('quantization', `there is no ${wanted}; choose from ${someOf(models.map(labelOf))}`);
}

/** Never empty. Patterns choose among models; what a chosen one needs comes with it unless it is excluded. */
export function narrow(files: RemoteFile[], reference: HubReference, request: PullRequest): Candidate[] {
  const { path = '' } = reference;
  const isIncluded = matcher('include', request.include?.length ? request.include : ['*']);
  const isExcluded = matcher('exclude', request.exclude ?? []);
  const allowed = files.filter((file) => !isExcluded(file.path));
  const code =
    request.trust &&
    findCode(
      allowed.filter((file) => isIncluded(file.path)),
      path,
    );
  if (code) return [code];

  const find = (among: RemoteFile[]): Candidate[] => findModels(among, request.task === 'tensors');
  const isWanted = ({ file, parts }: Candidate): boolean =>
    formatOf(path) ? parts.includes(path) : !isAccessory(file) && file.startsWith(path && `${path}/`);
  const all = find(files);
  if (!all.some(isWanted)) throw nothingToRun(files, reference, all);
  const models = find(allowed).filter((model) => isWanted(model) && model.parts.some(isIncluded));
  if (models.length === 0) {
    const field = request.include?.length ? 'include' : 'exclude';
    throw invalidField(field, `the patterns leave none of ${filesOf(all.filter(isWanted))}`);
  }
  const quantization = request.quantization ?? reference.quantization;
  return quantization ? atQuantization(models, quantization) : models;
}
