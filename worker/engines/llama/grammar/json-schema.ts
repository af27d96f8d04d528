// JSON Schema to GBNF. The library's own converter silently misreads unions and optional properties.
import { unescape } from 'node:querystring';
import { invalidField } from '../../../../common/errors.js';
import { isRecord } from '../../../../common/schema.js';
import { anyOf, JSON_RULES, literal, repeat, Unenforceable } from './gbnf.js';
import { boundedNumber, type Bounds } from './numbers.js';
import { FORMATS, patternContent } from './patterns.js';

type Node = Record<string, unknown>;

const UNENFORCEABLE = [
  'not',
  'if',
  'multipleOf',
  'uniqueItems',
  'contains',
  'patternProperties',
  'dependentRequired',
  'dependentSchemas',
  'minProperties',
  'maxProperties',
];
const BOUNDS = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'];
const SIMPLE_TYPES = ['string', 'integer', 'number', 'boolean', 'null', 'array', 'object'];
const MAX_RULES = 5000;
const MAX_DEPTH = 100;

const record = (value: unknown): Node => (isRecord(value) ? value : {});
const list = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const count = (value: unknown, fallback: number): number =>
  Number.isInteger(value) ? Math.max(0, value as number) : fallback;

function merged(a: Node, b: Node): Node {
  const both: Node = { ...a, ...b };
  if (a.properties && b.properties) both.properties = { ...record(a.properties), ...record(b.properties) };
  if (a.required && b.required) both.required = [...list(a.required), ...list(b.required)];
  return both;
}

/** A grammar that is being put together from schemas. */
export class Grammar {
  private readonly rules: string[] = [];

  /** Names a piece, or reserves a name for `define`. */
  rule(body = ''): string {
    if (this.rules.length >= MAX_RULES) throw new RangeError('The schema is too large.');
    return `r${this.rules.push(body) - 1}`;
  }

  define(name: string, body: string): void {
    this.rules[Number(name.slice(1))] = body;
  }

  /** The rule for a schema's values. Unless `strict`, what cannot be enforced is left to the model. */
  json(schema: Node, field: string, strict: boolean): string {
    try {
      return new SchemaRules(this, schema, strict).of(schema, '#');
    } catch (error) {
      if (error instanceof Unenforceable || error instanceof RangeError)
        throw invalidField(field, error.message);
      throw error;
    }
  }

  text(root: string): string {
    return `root ::= ${root}\n${this.rules.map((body, index) => `r${index} ::= ${body}\n`).join('')}${JSON_RULES}`;
  }
}

class SchemaRules {
  private readonly references = new Map<string, string>();
  private depth = 0;

  constructor(
    private readonly grammar: Grammar,
    private readonly root: Node,
    private readonly strict: boolean,
  ) {}

  of(schema: unknown, path: string): string {
    const node = record(schema);
    if (++this.depth > MAX_DEPTH) throw new RangeError(`The schema is nested more than ${MAX_DEPTH} deep.`);
    try {
      const body = this.body(node, path);
      return this.grammar.rule(node.nullable === true ? anyOf([body, 'null']) : body);
    } catch (error) {
      if (!(error instanceof Unenforceable) || error.message.startsWith('#')) throw error;
      if (this.strict) throw new Unenforceable(`${path} has ${error.message}, which cannot be enforced`);
      return SIMPLE_TYPES.find((type) => type === node.type) ?? 'value';
    } finally {
      this.depth--;
    }
  }

  private body(node: Node, path: string): string {
    const keyword =
      this.strict &&
      UNENFORCEABLE.find((name) => node[name] !== undefined && node[name] !== false && node[name] !== 0);
    if (keyword) throw new Unenforceable(`"${keyword}"`);
    if (typeof node.$ref === 'string') return this.reference(node.$ref);
    if ('const' in node) return literal(JSON.stringify(node.const));
    if (list(node.enum).length > 0)
      return anyOf(list(node.enum).map((choice) => literal(JSON.stringify(choice))));
    const { anyOf: some, oneOf: one, allOf: all, ...rest } = node;
    if (list(all).length === 1 && !rest.properties) return this.of(merged(rest, record(list(all)[0])), path);
    if (list(all).length > 0)
      return this.of(
        list(all)
          .map((part) => this.target(record(part)))
          .reduce(merged, rest),
        path,
      );
    const union = list(some ?? one);
    if (union.length > 0)
      return anyOf(
        union.map((option, index) => this.of(merged(rest, record(option)), `${path}/anyOf/${index}`)),
      );
    const implied =
      (node.properties ?? node.required) ? 'object' : (node.items ?? node.prefixItems) ? 'array' : undefined;
    return anyOf([node.type ?? implied].flat().map((type) => this.typed(type, node, path)));
  }

  private typed(type: unknown, node: Node, path: string): string {
    if (type === undefined) return 'value';
    if (type === 'object') return this.object(node, path);
    if (type === 'array') return this.array(node, path);
    if (type === 'string') return `"\\"" ${this.stringContent(node)} "\\""`;
    if (type === 'boolean' || type === 'null') return type;
    if (type !== 'integer' && type !== 'number') throw new Unenforceable(`the type ${JSON.stringify(type)}`);
    const bounds: Bounds = Object.fromEntries(
      BOUNDS.filter((name) => typeof node[name] === 'number').map((name) => [name, node[name]]),
    );
    return Object.keys(bounds).length > 0 ? boundedNumber(type, bounds) : type;
  }

  private stringContent({ pattern, format, minLength, maxLength }: Node): string {
    const known = typeof format === 'string' && Object.hasOwn(FORMATS, format) ? FORMATS[format] : undefined;
    if (typeof pattern === 'string') {
      try {
        return patternContent(pattern);
      } catch (error) {
        // zod spells some formats out with look-aheads, beside their name.
        if (!known) throw error;
      }
    }
    if (known) return patternContent(known);
    if (typeof format === 'string') throw new Unenforceable(`the format "${format}"`);
    return repeat('char', count(minLength, 0), count(maxLength, Infinity));
  }

  private array(node: Node, path: string): string {
    const fixed = list(node.prefixItems ?? node.items).map((item, index) =>
      this.of(item, `${path}/prefixItems/${index}`),
    );
    if (fixed.length > 0) return `"[" ws ${fixed.join(' "," ws ')} ws "]"`;
    const [min, max] = [count(node.minItems, 0), count(node.maxItems, Infinity)];
    if (max === 0) return '"[]"';
    const item = this.of(node.items, `${path}/items`);
    return `"[" ws (${item} ${repeat(this.grammar.rule(`"," ws ${item}`), Math.max(0, min - 1), max - 1)} ws)${min === 0 ? '?' : ''} "]"`;
  }

  private object(node: Node, path: string): string {
    const required = list(node.required).filter((name) => typeof name === 'string');
    const properties = record(node.properties);
    const names = [...new Set([...Object.keys(properties), ...required])];
    if (names.length === 0) return this.dictionary(node, path);
    // `after` is the rest of the members once one has been written; `first`, when none has yet.
    let [first, after] = ['""', '""'];
    for (const name of names.toReversed()) {
      const member = `${literal(`${JSON.stringify(name)}:`)} ws ${this.of(properties[name], `${path}/properties/${name}`)}`;
      const isRequired = required.includes(name);
      first = this.grammar.rule(`${member} ${after}${isRequired ? '' : ` | ${first}`}`);
      after = this.grammar.rule(`("," ws ${member})${isRequired ? '' : '?'} ${after}`);
    }
    return `"{" ws ${first} ws "}"`;
  }

  private dictionary({ properties, additionalProperties, propertyNames }: Node, path: string): string {
    if (additionalProperties === false || (properties && !additionalProperties)) return '"{}"';
    const key = this.of({ type: 'string', ...record(propertyNames) }, `${path}/propertyNames`);
    const member = `${key} ":" ws ${this.of(additionalProperties, `${path}/additionalProperties`)}`;
    return `"{" ws (${member} ("," ws ${member})* ws)? "}"`;
  }

  private target(node: Node): Node {
    if (typeof node.$ref !== 'string') return node;
    const [start, ...steps] = node.$ref
      .split('/')
      .map((step) => unescape(step).replaceAll('~1', '/').replaceAll('~0', '~'));
    const found = steps.reduce<unknown>((at, step) => (at as Node | undefined)?.[step], this.root);
    if (start !== '#' || !isRecord(found)) throw new Unenforceable(`a reference to ${node.$ref}`);
    return found;
  }

  private reference($ref: string): string {
    const known = this.references.get($ref);
    if (known) return known;
    const target = this.target({ $ref });
    const name = this.grammar.rule();
    this.references.set($ref, name);
    this.grammar.define(name, this.of(target, $ref));
    return name;
  }
}
