import type { Columns, Layout } from './layouts.js';
import type { ColumnProfile } from './profile.js';
import { COUNTERPARTS, type Role, ROLE_NAMES } from './roles.js';

/** How well a layout fits the columns. */
export interface Match {
  layout: Layout;
  columns: Columns;
  /** The roles that no name pointed to. */
  guessed: Role[];
  score: number;
}

interface Search {
  /** The columns that have no role yet. */
  free: ColumnProfile[];
  given: Columns;
  /** The user has asked for this kind, so columns that fit it poorly will do. */
  insist: boolean;
  /** Whether some column is named as a label. */
  isLabelled: boolean;
}

interface Clue {
  /** Added for each required role that it fills. */
  score: number;
  /** A guess fills only required roles, and the user is told of it. */
  isGuess?: true;
  find(role: Role, search: Search): ColumnProfile | undefined;
}

const LIST_ROLES: Role[] = ['messages', 'prompt', 'response', 'history'];
/** A labelled table is also a chat, with the label as the answer. */
const LABELLED_ROLES: Partial<Record<Role, Role>> = { prompt: 'text', response: 'label' };
/** Puts conversations ahead of a named prompt and response only where they are named too. */
const CONVERSATION_SCORE = 2.5;

function byChoice(roles: Role[], { free, given }: Search): ColumnProfile | undefined {
  return free.find(({ name }) => roles.some((role) => given[role] === name));
}

function byName(role: Role | undefined, free: ColumnProfile[]): ColumnProfile | undefined {
  if (role === undefined) return undefined;
  const named = ROLE_NAMES[role]
    .flatMap((name) => free.filter(({ key }) => key === name))
    .filter(({ holds }) => (holds === 'conversations' ? LIST_ROLES.includes(role) : role !== 'messages'));
  // Where a set has both a class's number and its name, the name makes the better label.
  const better =
    role === 'label' ? named.find(({ key, holds }) => /^label./.test(key) && holds === 'text') : undefined;
  return better ?? named[0];
}

function byContent(role: Role, { free, insist }: Search): ColumnProfile | undefined {
  const usable = free.filter(({ bookkeeping, filled }) => !bookkeeping && filled > 0.5);
  const texts = usable.filter(({ holds }) => holds === 'text');
  const scalars = usable.filter(({ holds }) => holds === 'text' || holds === 'numbers');
  const prose = texts.find(({ repeats }) => !repeats);
  const labels = scalars.filter(({ repeats }) => repeats);
  const label = labels.findLast(({ distinct }) => distinct > 1) ?? labels[0];
  const longest = texts.toSorted(
    (a, b) => Number(a.repeats) - Number(b.repeats) || b.meanLength - a.meanLength,
  )[0];
  const lastResort = insist ? (texts[0] ?? scalars[0]) : undefined;
  const guesses: Partial<Record<Role, ColumnProfile>> = {
    messages: free.find(({ holds, key }) => holds === 'conversations' && key !== 'rejected'),
    text: longest,
    label: label ?? lastResort,
    prompt: prose ?? longest,
    response: prose ?? label ?? lastResort,
    anchor: prose ?? longest,
    positive: prose ?? lastResort,
  };
  return guesses[role];
}

/** Each is tried for every open role before the next. */
const CLUES: Clue[] = [
  { score: 10, find: (role, search) => byChoice([role], search) },
  {
    score: 1.25,
    find: (role, search) => byChoice(COUNTERPARTS.find((roles) => roles.includes(role)) ?? [], search),
  },
  { score: 2, find: (role, { free }) => byName(role, free) },
  {
    score: 1.25,
    find: (role, { free, isLabelled }) => (isLabelled ? byName(LABELLED_ROLES[role], free) : undefined),
  },
  {
    score: 1,
    isGuess: true,
    find: (role, search) => (role === 'label' ? undefined : byContent(role, search)),
  },
  // Values that repeat say more about a column than its position does.
  { score: 1.5, isGuess: true, find: byContent },
];

export function matchLayout(
  layout: Layout,
  profiles: ColumnProfile[],
  given: Columns,
  insist: boolean,
): Match | undefined {
  const { required, optional } = layout;
  const match: Match = {
    layout,
    columns: {},
    guessed: [],
    score: required.includes('messages') ? CONVERSATION_SCORE : 0,
  };
  const search: Search = {
    free: profiles,
    given,
    insist,
    isLabelled: byName('label', profiles) !== undefined,
  };
  for (const clue of CLUES) {
    for (const role of clue.isGuess ? required : [...required, ...optional]) {
      const column = role in match.columns ? undefined : clue.find(role, search);
      if (!column) continue;
      match.columns[role] = column.name;
      search.free = search.free.filter((other) => other !== column);
      if (required.includes(role)) match.score += clue.score;
      if (clue.isGuess) match.guessed.push(role);
    }
  }
  return required.every((role) => role in match.columns) ? match : undefined;
}
