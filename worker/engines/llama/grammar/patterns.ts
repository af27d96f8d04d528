import { type AST, RegExpParser } from '@eslint-community/regexpp';
import { anyOf, codePoint, literal, repeat, Unenforceable } from './gbnf.js';

type Range = [first: number, last: number];

const MONTH_AND_DAY =
  '((0[13578]|1[02])-(0[1-9]|[12]\\d|3[01])|(0[469]|11)-(0[1-9]|[12]\\d|30)|02-(0[1-9]|1\\d|2[0-8]))';
const DATE = `(\\d{4}-${MONTH_AND_DAY}|\\d\\d(0[48]|[2468][048]|[13579][26])-02-29)`;
const TIME = '([01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d';
const HOST = '([a-z0-9]{1,40}(-[a-z0-9]{1,40}){0,3}\\.){1,4}[a-z]{2,12}';
const OCTET = '(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';

/** Each matches the usual spellings of its format, and nothing outside it. */
export const FORMATS: Record<string, string> = {
  date: DATE,
  time: `${TIME}Z`,
  'date-time': `${DATE}T${TIME}(\\.\\d{3})?Z`,
  duration: 'P\\d{1,4}D|PT\\d{1,4}[HMS]',
  uuid: '[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}',
  email: `\\w{1,40}([.+-]\\w{1,40}){0,3}@${HOST}`,
  hostname: HOST,
  uri: `https?://${HOST}(:[1-9]\\d{0,3})?(/[\\w.~/?=&-]{0,200})?`,
  ipv4: `${OCTET}(\\.${OCTET}){3}`,
};

const SETS: Record<string, Range[]> = {
  any: [[0, 0x10ffff]],
  digit: [[48, 57]],
  word: [
    [48, 57],
    [65, 90],
    [95, 95],
    [97, 122],
  ],
  space: [
    [9, 13],
    [32, 32],
    [0xa0, 0xa0],
    [0x1680, 0x1680],
    [0x2000, 0x200a],
    [0x2028, 0x2029],
    [0x202f, 0x202f],
    [0x205f, 0x205f],
    [0x3000, 0x3000],
    [0xfeff, 0xfeff],
  ],
};

/** What JSON must escape, line separators, and surrogates. */
const UNWRITABLE: Range[] = [
  [0, 31],
  [34, 34],
  [92, 92],
  [127, 127],
  [0x2028, 0x2029],
  [0xd800, 0xdfff],
];

function complement(ranges: Range[]): Range[] {
  const gaps: Range[] = [];
  let next = 0;
  for (const [first, last] of ranges.toSorted((a, b) => a[0] - b[0])) {
    if (first > next) gaps.push([next, first - 1]);
    next = Math.max(next, last + 1);
  }
  return next <= 0x10ffff ? [...gaps, [next, 0x10ffff]] : gaps;
}

function rangesOf(node: AST.Node): Range[] {
  if (node.type === 'Character') return [[node.value, node.value]];
  if (node.type === 'CharacterClassRange') return [[node.min.value, node.max.value]];
  const ranges =
    node.type === 'CharacterClass'
      ? node.elements.flatMap(rangesOf)
      : node.type === 'CharacterSet' && SETS[node.kind];
  if (!ranges) throw new Unenforceable(`${node.raw} in a pattern`);
  return 'negate' in node && node.negate ? complement(ranges) : ranges;
}

function toGbnf(node: AST.Node): string {
  switch (node.type) {
    case 'Pattern':
    case 'Group':
    case 'CapturingGroup':
      return anyOf(node.alternatives.map(toGbnf));
    case 'Alternative':
      return node.elements.map(toGbnf).join(' ') || '""';
    case 'Quantifier':
      return repeat(toGbnf(node.element), node.min, node.max);
    case 'Character':
      return literal(JSON.stringify(String.fromCodePoint(node.value)).slice(1, -1));
    default: {
      // The whole string is generated from the pattern, so anchors hold by themselves.
      if (node.type === 'Assertion' && (node.kind === 'start' || node.kind === 'end')) return '""';
      const writable = complement([...complement(rangesOf(node)), ...UNWRITABLE]);
      if (writable.length === 0) throw new Unenforceable(`${node.raw} in a pattern`);
      return `[${writable.map(([first, last]) => `${codePoint(first)}-${codePoint(last)}`).join('')}]`;
    }
  }
}

/** The inside of a JSON string that matches a regular expression. */
export function patternContent(pattern: string): string {
  let tree: AST.Pattern;
  try {
    tree = new RegExpParser().parsePattern(pattern, 0, pattern.length, {
      unicode: /\\[pu]\{/i.test(pattern),
    });
  } catch {
    throw new Unenforceable('a pattern that is not a regular expression');
  }
  return toGbnf(tree);
}
