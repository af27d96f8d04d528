import type { ModelDetail } from '../../common/models.js';
import {
  fieldWithMeaning,
  type Endpoint,
  type Json,
  type Meaning,
  type Schema,
} from '../../common/schema.js';
import { fieldsOf } from '../forms/fields.js';
import { blankTensor } from '../forms/tensors.js';

export interface Target {
  url: string;
  keyRequired: boolean;
  model: ModelDetail;
}

const MAX_TENSOR_VALUES = 64;
const BY_MEANING: Partial<Record<Meaning, Json>> = {
  prompt: 'Once upon a time',
  text: 'Where is my card?',
  image: 'data:image/png;base64,...',
};

interface Call {
  path: string;
  method: string;
  args: Record<string, Json>;
  answer: string;
}

/** For each endpoint: its path, its client method, its arguments and where its answer is. */
const CALLS: Partial<Record<Endpoint, Call>> = {
  chat: {
    path: 'chat/completions',
    method: 'chat.completions',
    args: { messages: [{ role: 'user', content: 'Hello' }] },
    answer: 'choices[0].message.content',
  },
  completions: {
    path: 'completions',
    method: 'completions',
    args: { prompt: 'Once upon a time', max_tokens: 64 },
    answer: 'choices[0].text',
  },
  embeddings: {
    path: 'embeddings',
    method: 'embeddings',
    args: { input: 'Hello' },
    answer: 'data[0].embedding',
  },
};

function exampleValue(field: Schema): Json {
  if (field['x-tensor']) return blankTensor(field['x-tensor'], MAX_TENSOR_VALUES) ?? '...';
  return (field['x-meaning'] && BY_MEANING[field['x-meaning']]) ?? field.default ?? field.enum?.[0] ?? '...';
}

function exampleInput({ input }: ModelDetail['schema']): Record<string, Json> {
  const needed = [fieldWithMeaning(input, 'prompt'), ...(input.required ?? [])];
  const fields = fieldsOf(input).filter(([name]) => needed.includes(name));
  return Object.fromEntries(fields.map(([name, field]) => [name, exampleValue(field)]));
}

export const shellQuote = (text: string): string =>
  /^[\w=@./:-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;

function curl({ url, keyRequired }: Target, path: string, body: object): string {
  const key = keyRequired ? ['-H "Authorization: Bearer $TUNEPORT_API_KEY"'] : [];
  const json = ["-H 'Content-Type: application/json'", `-d ${shellQuote(JSON.stringify(body))}`];
  return [`curl ${url}${path}`, ...key, ...json].join(' \\\n  ');
}

function commandLine({ name, schema }: ModelDetail): string {
  const flags = Object.entries(exampleInput(schema)).map(([key, value]) => {
    const text =
      value === BY_MEANING.image ? '@image.png' : typeof value === 'string' ? value : JSON.stringify(value);
    return `-i ${shellQuote(`${key}=${text}`)}`;
  });
  return ['tuneport run', shellQuote(name), ...flags].join(' ');
}

function openAiExamples(target: Target, { path, method, args, answer }: Call): Record<string, string> {
  const body = { model: target.model.name, ...args };
  const list = (indent: string, separator: string) =>
    Object.entries(body)
      .map(([name, value]) => `${indent}${name}${separator}${JSON.stringify(value)},`)
      .join('\n');
  const key = target.keyRequired ? 'YOUR_API_KEY' : 'unused';
  return {
    curl: curl(target, `/v1/${path}`, body),
    Python: `from openai import OpenAI

client = OpenAI(base_url="${target.url}/v1", api_key="${key}")
reply = client.${method}.create(
${list('    ', '=')}
)
print(reply.${answer})`,
    JavaScript: `import OpenAI from "openai";

const client = new OpenAI({ baseURL: "${target.url}/v1", apiKey: "${key}" });
const reply = await client.${method}.create({
${list('  ', ': ')}
});
console.log(reply.${answer});`,
  };
}

/** Code that calls the model, by the name of the client. */
export function examplesFor(target: Target): Record<string, string> {
  const { name, schema, endpoints } = target.model;
  const call = endpoints[0] && CALLS[endpoints[0]];
  const overHttp = call
    ? openAiExamples(target, call)
    : { curl: curl(target, '/api/runs', { model: name, input: exampleInput(schema) }) };
  return { ...overHttp, 'Command line': commandLine(target.model) };
}
