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

/** Repeating values say more about a column than its position does, and a conversation says it all. */
const SCORES = { given: 10, conversation: 5, named: 2, guessedLabel: 1.5, guessed: 1, borrowed: 1.25 };

const counterpartsOf = (role: Role): Role[] => COUNTERPARTS.find((roles) => roles.includes(role)) ?? [];

function canHold(role: Role, { holds, filled }: ColumnProfile): boolean {
  if (role === 'messages') return holds === 'conversations';
  return holds !== 'conversations'
    ? filled > 0 || role !== 'context'
    : ['prompt', 'response', 'history'].includes(role);
}

function byName(role: Role, free: ColumnProfile[]): ColumnProfile | undefined {
  const named = ROLE_NAMES[role].flatMap((name) => free.filter(({ key }) => key === name));
  const usable = named.filter((column) => canHold(role, column));
  // Where a set has both a class's number and its name, the name makes the better label.
  return usable.find(({ holds, filled }) => holds === 'text' && filled > 0.5) ?? usable[0];
}

function byContent(role: Role, free: ColumnProfile[], insist: boolean): ColumnProfile | undefined {
  const usable = free.filter(({ bookkeeping, filled }) => !bookkeeping && filled > 0.5);
  const texts = usable.filter(({ holds }) => holds === 'text');
  const scalars = usable.filter(({ holds }) => holds === 'text' || holds === 'numbers');
  const prose = texts.filter(({ repeats }) => !repeats);
  const labels = scalars.filter(({ repeats }) => repeats);
  const label = labels.findLast(({ distinct }) => distinct > 1) ?? labels[0];
  const longest = texts.toSorted((a, b) => b.meanLength - a.meanLength)[0];
  const lastResort = insist ? (texts[0] ?? scalars[0]) : undefined;
  if (role === 'messages') return usable.find(({ holds }) => holds === 'conversations');
  if (role === 'text') return longest;
  if (role === 'label') return label ?? lastResort;
  if (role === 'response') return prose[0] ?? label ?? lastResort;
  if (role === 'positive') return prose[0] ?? lastResort;
  return prose[0] ?? longest;
}

/** With `insist`, the user has asked for this kind, so columns that fit it poorly will do. */
export function matchLayout(
  layout: Layout,
  profiles: ColumnProfile[],
  given: Columns,
  insist: boolean,
): Match | undefined {
  const match: Match = { layout, columns: {}, guessed: [], score: 0 };
  const roles = [...layout.required, ...layout.optional];
  const free = (): ColumnProfile[] =>
    profiles.filter(({ name }) => !Object.values(match.columns).includes(name));
  const assign = (candidates: Role[], find: (role: Role) => string | undefined, score: number): Role[] =>
    candidates.filter((role) => {
      const name = match.columns[role] === undefined ? find(role) : undefined;
      if (name === undefined) return false;
      match.columns[role] = name;
      if (layout.required.includes(role))
        match.score += role === 'messages' ? score + SCORES.conversation : score;
      return true;
    });
  const borrow = (role: Role, find: (other: Role) => string | undefined): string | undefined =>
    counterpartsOf(role)
      .map(find)
      .find((name) => free().some((column) => column.name === name));
  const guess = (role: Role): string | undefined => byContent(role, free(), insist)?.name;
  const isLabel = (role: Role): boolean => role === 'label';

  assign(roles, (role) => given[role], SCORES.given);
  assign(roles, (role) => borrow(role, (other) => given[other]), SCORES.borrowed);
  assign(roles, (role) => byName(role, free())?.name, SCORES.named);
  // A labelled table is also a chat, with the label as the answer.
  const labelled = { prompt: 'text', response: 'label' } as const;
  if (byName('label', free())) {
    for (const [role, other] of Object.entries(labelled)) {
      assign(
        roles.filter((own) => own === role),
        () => byName(other, free())?.name,
        SCORES.borrowed,
      );
    }
  }
  match.guessed = [
    ...assign(
      layout.required.filter((role) => !isLabel(role)),
      guess,
      SCORES.guessed,
    ),
    ...assign(layout.required.filter(isLabel), guess, SCORES.guessedLabel),
  ];
  return layout.required.every((role) => match.columns[role] !== undefined) ? match : undefined;
}
