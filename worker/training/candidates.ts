import { runsCode } from '../../common/code-folders.js';
import type { DataKind } from '../../common/datasets.js';
import { invalidField, TuneportError } from '../../common/errors.js';
import type { EngineName, ModelSpec } from '../../common/models.js';
import type { BaseChoice } from '../../common/training-jobs.js';
import { type Candidate, CUSTOM_RECIPE, type PlanRequest, SCRATCH } from '../../common/trainings.js';
import type { Recipe } from './recipe.js';
import { RECIPES } from './recipes/index.js';

/** The size that learns well and still trains in minutes on a laptop. */
const HANDY_PARAMETERS: Record<EngineName, number> = { llama: 300e6, onnx: 25e6, node: 25e6, python: 25e6 };

type Wish = Pick<PlanRequest, 'base' | 'recipe'>;

export function recipeNamed(name: string): Recipe {
  const recipe = RECIPES.find((known) => known.name === name);
  if (recipe) return recipe;
  throw invalidField(
    'recipe',
    `must be one of ${RECIPES.map((known) => known.name).join(', ')}, ${CUSTOM_RECIPE}`,
  );
}

export function baseNamed(name: string, bases: BaseChoice[]): ModelSpec | undefined {
  return bases.find(({ spec }) => spec.name === name)?.spec;
}

/** Lower is better: an original of a handy size, which already chats if the data is chat. */
function unfitness({ spec: { description }, tuned }: BaseChoice, kind: DataKind): number {
  const { parameters = description.memory.weightBytes, chatTemplate } = description.facts;
  const distance = Math.abs(Math.log10(Math.max(parameters, 1) / HANDY_PARAMETERS[description.engine]));
  return distance + (tuned ? 10 : 0) + (kind === 'chat' && !chatTemplate ? 1 : 0);
}

function refusalOf(recipe: Recipe, base: ModelSpec | undefined): string | undefined {
  const original = base?.description.facts.quantizedFrom?.name;
  if (original) return `it is the int8 version of ${original}, so train ${original} and quantise the result`;
  const isOrt = /\.ort$/i.test(base?.description.entry ?? '');
  return isOrt
    ? 'an .ort file can only be served, so import the .onnx that it was made from'
    : recipe.refuse(base);
}

/** The bases whose own trainer takes this kind of data; with no kind, those whose trainer takes anything. */
function customCandidates(kind: DataKind | undefined, bases: BaseChoice[]): Candidate[] {
  return bases
    .toSorted((a, b) => Number(a.tuned) - Number(b.tuned))
    .flatMap(
      ({
        spec: {
          name,
          description: { trainer },
        },
      }) =>
        trainer && trainer.kind === kind
          ? { base: name, recipe: CUSTOM_RECIPE, title: trainer.title ?? 'Its own trainer', kind }
          : [],
    );
}

/** Every pairing of a base and a recipe that can learn from one of `kinds`, best first. */
export function candidatesFor(kinds: DataKind[], bases: BaseChoice[]): Candidate[] {
  const fitting = kinds.flatMap((kind) => {
    const ranked = bases.toSorted((a, b) => unfitness(a, kind) - unfitness(b, kind)).map(({ spec }) => spec);
    const builtIn = [...ranked, undefined].flatMap((base) =>
      RECIPES.filter((recipe) => recipe.kinds.includes(kind) && refusalOf(recipe, base) === undefined).map(
        ({ name, title }) => ({ base: base?.name ?? SCRATCH, recipe: name, title, kind }),
      ),
    );
    return [...builtIn, ...customCandidates(kind, bases)];
  });
  return [...fitting, ...customCandidates(undefined, bases)];
}

function noCustomCandidate(
  wish: Wish,
  kind: DataKind | undefined,
  base: ModelSpec | undefined,
): TuneportError {
  const needed = base?.description.trainer?.kind;
  if (needed)
    return invalidField(
      'data',
      `the trainer of ${base.name} learns from ${needed} data, and this is ${kind} data`,
    );
  const subject =
    wish.base === undefined ? `No model here has a trainer for ${kind} data` : `${wish.base} has no trainer`;
  return new TuneportError(
    'unsupported',
    `${subject}. A folder of code gets one from a trainer.ts beside its predictor.`,
  );
}

export function suits({ base, recipe }: Wish, candidate: Candidate): boolean {
  return (base ?? candidate.base) === candidate.base && (recipe ?? candidate.recipe) === candidate.recipe;
}

/** Says why no candidate suits the wish. */
export function noCandidate(wish: Wish, kinds: DataKind[], bases: BaseChoice[]): TuneportError {
  const base = baseNamed(wish.base ?? SCRATCH, bases);
  const isCode = base !== undefined && runsCode(base.description.engine);
  if (wish.recipe === undefined ? isCode : wish.recipe === CUSTOM_RECIPE)
    return noCustomCandidate(wish, kinds[0], base);
  const wanted = wish.recipe === undefined ? RECIPES : [recipeNamed(wish.recipe)];
  const [recipe] = kinds.flatMap((kind) => wanted.filter((known) => known.kinds.includes(kind)));
  if (!recipe) {
    const takes = wanted.flatMap((known) => known.kinds).join(' or ');
    return invalidField('recipe', `${wish.recipe} learns from ${takes} data, and this is ${kinds[0]} data`);
  }
  const reason = `${recipe.title}: ${refusalOf(recipe, base)}`;
  const others = [...new Set(candidatesFor(kinds, bases).map((candidate) => candidate.base))];
  const remedy =
    others.length > 0 ? `These can: ${others.slice(0, 5).join(', ')}.` : 'Import a model that suits.';
  const subject =
    wish.base === undefined ? 'No model here can' : `${base?.name ?? 'A model from scratch'} cannot`;
  return new TuneportError(
    'unsupported',
    `${subject} learn from ${kinds[0]} data. ${reason.replace(/\.?$/, '.')} ${remedy}`,
  );
}
