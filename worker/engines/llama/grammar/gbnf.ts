// Pieces of GBNF, llama.cpp's notation for grammars.

/** A rule of the schema that no grammar of ours can enforce. */
export class Unenforceable extends Error {}

/** llama.cpp unrolls a repetition, and refuses a long one. */
export const MAX_REPEATS = 1000;

export function codePoint(value: number): string {
  return `\\U${value.toString(16).padStart(8, '0')}`;
}

export function literal(text: string): string {
  return `"${text.replace(/[^ !#-[\]-~]/gu, (character) => codePoint(character.codePointAt(0) ?? 0))}"`;
}

export function anyOf(alternatives: string[]): string {
  return `(${alternatives.join(' | ')})`;
}

/** A maximum that is too large to unroll is left to the check of the finished reply. */
export function repeat(item: string, min: number, max = Infinity): string {
  if (min > MAX_REPEATS) throw new Unenforceable(`a minimum above ${MAX_REPEATS}`);
  if (min > max) throw new Unenforceable('a minimum above the maximum');
  return max === 0 ? '""' : `(${item}){${min},${max > MAX_REPEATS ? '' : max}}`;
}

export const JSON_RULES = String.raw`
ws ::= "" | " " | "\n" [ \t]{0,20}
char ::= [^"\\\x00-\x1F\x7F] | "\\" (["\\/bfnrt] | "u" [0-9a-cA-C] [0-9a-fA-F]{3})
string ::= "\"" char* "\""
integer ::= "-"? ("0" | [1-9] [0-9]{0,14})
number ::= integer ("." [0-9]{1,16})? ([eE] [-+]? [0-9]{1,2})?
boolean ::= "true" | "false"
null ::= "null"
array ::= "[" ws (value ("," ws value)* ws)? "]"
object ::= "{" ws (string ":" ws value ("," ws string ":" ws value)* ws)? "}"
value ::= object | array | string | number | boolean | null
`;
