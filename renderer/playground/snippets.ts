import type { ServerInfo } from '../../common/api.js';
import type { ModelDetail } from '../../common/models.js';
import { isRecord } from '../../common/schema.js';
import { mapStrings } from '../../common/schema-walk.js';
import { isSecret } from '../forms/fields.js';
import { shellQuote } from '../server/examples.js';

const KEY_VARIABLE = 'TUNEPORT_API_KEY';

/** Stands in for a secret, which the code reads from the environment. */
class Variable {
  constructor(readonly name: string) {}
}

interface Call {
  url: string;
  keyRequired: boolean;
  body: unknown;
}

/** Lays out a value as JSON does, in a language that may spell its single values otherwise. */
function literal(value: unknown, spell: (single: unknown) => string, indent = ''): string {
  const inner = `${indent}  `;
  const block = (open: string, lines: string[], close: string) =>
    lines.length > 0 ? `${open}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${close}` : open + close;
  if (Array.isArray(value)) {
    const items = value.map((item) => literal(item, spell, inner));
    return value.some(isRecord) ? block('[', items, ']') : `[${items.join(', ')}]`;
  }
  if (!isRecord(value) || value instanceof Variable) return spell(value);
  const fields = Object.entries(value).map(([key, item]) => `${spell(key)}: ${literal(item, spell, inner)}`);
  return block('{', fields, '}');
}

/** The body goes through printf, since a program's arguments have a limit that a tensor can pass. */
function curl({ url, keyRequired, body }: Call): string {
  const spell = (value: unknown) =>
    value instanceof Variable
      ? String.raw`"'"$(printf %s "$${value.name}" | sed 's/["\\]/\\&/g')"'"`
      : JSON.stringify(value).replaceAll("'", String.raw`'\''`);
  const key = keyRequired ? ` \\\n  -H "Authorization: Bearer $${KEY_VARIABLE}"` : '';
  return `printf %s '${literal(body, spell)}' | curl -sS ${shellQuote(url)}${key} \\
  -H 'Content-Type: application/json' --data-binary @-`;
}

function javaScript({ url, keyRequired, body }: Call): string {
  const spell = (value: unknown) =>
    value instanceof Variable ? `process.env.${value.name}` : JSON.stringify(value);
  const key = keyRequired ? `, Authorization: "Bearer " + process.env.${KEY_VARIABLE}` : '';
  return `const body = ${literal(body, spell)};

fetch(${spell(url)}, {
  method: "POST",
  headers: { "Content-Type": "application/json"${key} },
  body: JSON.stringify(body),
})
  .then((response) => response.json())
  .then((run) => console.log(JSON.stringify(run.error ?? run.output, null, 2)));`;
}

function python({ url, keyRequired, body }: Call): string {
  function spell(value: unknown): string {
    if (value instanceof Variable) return `os.environ["${value.name}"]`;
    if (typeof value === 'boolean') return value ? 'True' : 'False';
    return value === null ? 'None' : JSON.stringify(value);
  }
  const key = keyRequired ? `, "Authorization": "Bearer " + os.environ["${KEY_VARIABLE}"]` : '';
  // The blank line after the last block ends it at the interactive prompt.
  return `import json, os, urllib.error, urllib.request

body = ${literal(body, spell)}

headers = {"Content-Type": "application/json"${key}}
request = urllib.request.Request(${spell(url)}, json.dumps(body).encode(), headers)
try:
    run = json.load(urllib.request.urlopen(request))
except urllib.error.HTTPError as refusal:
    run = json.load(refusal)

print(json.dumps(run.get("error") or run.get("output"), indent=2))`;
}

/** Code that runs the model on this input, by language, and the environment variables that it reads. */
export function snippetsFor(
  { url, keyRequired }: ServerInfo,
  model: ModelDetail,
  input: Record<string, unknown>,
): { snippets: Record<string, string>; variables: string[] } {
  const variables = keyRequired ? [KEY_VARIABLE] : [];
  const safe = mapStrings(model.schema.input, input, isSecret, (_secret, path) => {
    const name = `SECRET_${path.replace(/\W/g, '_').toUpperCase()}`;
    variables.push(name);
    return new Variable(name);
  });
  const call = { url: `${url}/api/runs`, keyRequired, body: { model: model.name, input: safe } };
  return { snippets: { curl: curl(call), JavaScript: javaScript(call), Python: python(call) }, variables };
}
