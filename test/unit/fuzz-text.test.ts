import fc from 'fast-check';
import { expect } from 'vitest';
import { toErrorInfo } from '../../common/errors.js';
import { addToReply, type Reply } from '../../common/replies.js';
import { readEvents } from '../../common/sse.js';
import { parseBody, parseJson } from '../../electron/api/body.js';
import { DATATYPES, encodeElements } from '../../electron/api/kserve/datatypes.js';
import { inferRequest, readTensors } from '../../electron/api/kserve/v2.js';
import { Hub } from '../../electron/pull/hub.js';
import { formatReference, parsePullReference } from '../../electron/pull/reference.js';
import { JsonScanner } from '../../worker/data/text/json-scanner.js';
import { Grammar } from '../../worker/engines/llama/grammar/json-schema.js';
import { ReplyReader } from '../../worker/engines/llama/reply-reader.js';
import { fuzz } from '../support/fuzz.js';
import { damaged, damagedText, inPieces, withMembers } from '../support/fuzz/mutations.js';

const textsFrom = (seeds: string[], tokens: string[]) =>
  fc.oneof(...seeds.map((seed) => damagedText(seed, tokens)));

/** For a reader of streams, which must also not care where the pieces were cut. */
function streamed(seeds: string[], tokens: string[], read: (pieces: string[]) => unknown) {
  const outcome = (pieces: string[]) => Promise.resolve(pieces).then(read).catch(toErrorInfo);
  return {
    valid: seeds.map((seed) => [seed]),
    inputs: inPieces(textsFrom(seeds, tokens)),
    async parse(pieces: string[]) {
      expect(await outcome(pieces)).toEqual(await outcome([pieces.join('')]));
      await read(pieces);
    },
  };
}

fuzz('JSON scanner', () =>
  streamed(
    ['[{"a":"b\\"\\\\"},\n[1,2],null]', '```json\n{"n":1,"rows":[{"a":[{}]},"b"]}\n```'],
    [...'[]{}"\\,:\n/`'],
    (pieces) =>
      [true, false].map((insideObject) => {
        const scanner = new JsonScanner(insideObject);
        return [...pieces.flatMap((piece) => scanner.push(piece)), ...scanner.end()];
      }),
  ),
);

fuzz('server-sent events', () => ({
  ...streamed(
    ['data: {"type":"a","text":"é😀"}\n\n:\n\nevent: b\ndata: [1]\n\n'],
    ['\n', '\r', 'data: ', '['],
    async (pieces) => {
      const events = [];
      const body = new ReadableStream({
        start(stream) {
          for (const piece of pieces) stream.enqueue(Buffer.from(piece));
          stream.close();
        },
      });
      for await (const event of readEvents(new Response(body))) events.push(event);
      return events;
    },
  ),
  cost: 2,
}));

fuzz('tool-call reader', () => {
  const call = '<tool_call>\n{"name": "look", "arguments": {"q": "a \\"}\\"", "n": [1, {}]}}\n</tool_call>';
  const tokens = ['<think>', '</think>', '<tool_call>', '<tool', 'END', ...'{}[]"\\\n '];
  return streamed([`<think>hm</think>\nSure.${call}\n${call}`, ' plain END more'], tokens, (pieces) => {
    const reply: Reply = {};
    const reader = new ReplyReader({ thinking: 'possible', tools: true, stops: ['END'] }, (event) => {
      if (event.type === 'reply') addToReply(reply, event.event);
    });
    for (const piece of pieces) if (!reader.stoppedAt) reader.push(piece, true);
    reader.end();
    return [
      reader.content,
      reply.reasoning,
      reply.toolCalls?.map(({ name, arguments: text }) => [name, text]),
    ];
  });
});

fuzz<readonly [Record<string, unknown>, boolean]>('schema to grammar', () => {
  const seed = {
    type: 'object',
    properties: {
      name: { type: 'string', pattern: '^[a-z]+(-\\d{1,3})?$' },
      age: { type: 'number', minimum: -1.5, exclusiveMaximum: 120 },
      tags: { type: 'array', items: { enum: ['a', 1, null] }, maxItems: 3 },
      next: { anyOf: [{ $ref: '#/$defs/node' }, { type: 'null' }] },
    },
    required: ['name'],
    $defs: { node: { allOf: [{ $ref: '#' }, { additionalProperties: { format: 'date', type: 'string' } }] } },
  };
  const keys =
    `type properties required items prefixItems enum const anyOf oneOf allOf $ref pattern format minimum maximum
    exclusiveMinimum minLength maxLength minItems maxItems additionalProperties propertyNames nullable`.split(
      /\s+/,
    );
  const values = [
    ...[
      0,
      -1,
      0.5,
      1001,
      1e308,
      -1e308,
      null,
      true,
      {},
      [],
      [[]],
      [{ toString: 1 }],
      [{ $ref: '#' }, { $ref: '#' }],
    ],
    ...[
      '',
      '#',
      '#/%',
      '#/__proto__',
      '#/properties/next',
      'string',
      'array',
      'object',
      'integer',
      'constructor',
    ],
    ...[
      '(',
      '(a{999}){999}',
      '\\p{L}',
      '[^\\s\\S]',
      '(?=a)',
      '\\1',
      '\\ud800',
      '('.repeat(3000) + ')'.repeat(3000),
    ],
  ];
  return {
    valid: [[seed, true] as const],
    inputs: fc.tuple(withMembers<Record<string, unknown>>(seed, keys, values), fc.boolean()),
    known: [{ $ref: '#/%' }, { required: [{ toString: 1 }] }].map((schema) => [schema, true] as const),
    parse([schema, strict]) {
      const grammar = new Grammar();
      const text = grammar.text(grammar.json(schema, 'schema', strict));
      expect(text.replace(/"[^"\n]*"/g, 'text')).not.toMatch(/NaN|Infinity|undefined|::= *\n/);
    },
  };
});

fuzz('KServe binary tensors', () => {
  const tensors = ['FP16', 'INT64', 'BYTES', 'BOOL'].map((datatype) => ({
    name: datatype,
    datatype,
    shape: [2],
    data: [1, 0],
  }));
  const parts = tensors.map(encodeElements);
  const header = {
    inputs: tensors.map(({ name, datatype, shape }, at) => ({
      name,
      datatype,
      shape,
      parameters: { binary_data_size: parts[at].length },
    })),
  };
  const asBytes = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));
  const [json, binary] = [asBytes(header), Buffer.concat(parts)];
  const headers = withMembers(
    header,
    ['binary_data_size', 'datatype', 'shape', 'data'],
    [...DATATYPES, 0, -1, 4.5, 2 ** 53, [2 ** 40], [[1]]],
  );
  return {
    valid: [[json, binary]],
    inputs: fc.oneof<fc.Arbitrary<Buffer[]>[]>(
      fc.tuple(fc.constant(json), damaged(binary)),
      fc.tuple(fc.oneof(damaged(json), headers.map(asBytes)), fc.constant(binary)),
    ),
    parse: ([head, body]: Buffer[]) => readTensors(parseBody(inferRequest, parseJson(head)).inputs, body),
  };
});

fuzz('hf:// references', () => {
  const endpoint = 'https://hub.example/mirror';
  const hub = new Hub({ endpoint, offline: true, timeoutMs: 0, env: {} });
  const valid = [
    'hf://a/b@refs/pr/1/onnx/my%20model.onnx',
    'hf.co/a/b:Q4_0',
    `${endpoint}/a/b/resolve/v1/x.gguf?download=true`,
  ];
  return {
    valid,
    inputs: textsFrom(valid, [
      '/',
      '../',
      '%2e%2e/',
      '%',
      '%25',
      '%2F',
      '@',
      ':',
      '?',
      '#',
      '\\',
      ' ',
      '%20',
      '\n',
    ]),
    parse(text: string) {
      const reference = parsePullReference(text, endpoint);
      if (reference instanceof URL) return expect(reference.protocol).toMatch(/^https?:$/);
      const { repository, revision = 'main', path = 'x' } = reference;
      // Nothing in it leads a request out of the repository, and it means the same when written out again.
      const url = new URL(hub.fileUrl(repository, revision, path));
      expect(decodeURIComponent(url.pathname)).toBe(`/mirror/${repository}/resolve/${revision}/${path}`);
      expect(parsePullReference(formatReference(reference), endpoint)).toEqual({
        ...reference,
        quantization: undefined,
      });
    },
  };
});
