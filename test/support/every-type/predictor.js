// Has every input widget and every viewer. `received` tells what arrived, with each file as its content.
import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { definePredictor, t } from 'tuneport';

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

function describeSound(path) {
  const bytes = readFileSync(path);
  return {
    format: bytes.toString('latin1', 8, 12),
    rate: bytes.readUInt32LE(24),
    audible: bytes.subarray(44).some((byte) => byte > 8 && byte < 248),
  };
}

export default definePredictor({
  input: {
    name: t.string({ pattern: '^[A-Z]' }),
    story: t.text({ order: 0 }),
    count: t.integer({ minimum: 1, maximum: 5, default: 2 }),
    share: t.float({ minimum: 0, maximum: 1, default: 0.5 }),
    loud: t.boolean(),
    colour: t.choice(['red', 'green'], { default: 'red' }),
    nickname: t.optional(t.string({ deprecated: true })),
    token: t.secret(),
    picture: t.image(),
    stencil: t.mask(),
    sound: t.optional(t.audio({ sampleRate: 16_000 })),
    attachment: t.file(),
    bytes: t.binary(),
    matrix: t.tensor('float32', [1, 2]),
    documents: t.documents(),
    people: t.table({ who: t.string(), age: t.integer({ minimum: 0 }) }),
    weights: t.dictionary(t.float({ maximum: 1 })),
    address: t.object({ city: t.string(), floor: t.integer({ default: 0 }) }),
    extras: t.optional(t.object({ note: t.string() })),
  },
  output: t.object({
    received: t.text(),
    verdict: t.labelScores(),
    found: t.boxes(),
    regions: t.list(t.object({ label: t.string(), mask: t.mask() })),
    depth: t.depthMap(),
    copy: t.image(),
    echo: t.optional(t.audio()),
    saved: t.file(),
    raw: t.binary(),
    rows: t.table({ who: t.string(), age: t.integer() }),
    ranking: t.ranking(),
    tensor: t.tensor('float32', [1, 2]),
    vector: t.embedding(),
    vectors: t.list(t.embedding()),
    nested: t.object({ city: t.string(), weights: t.dictionary(t.float()) }),
  }),

  predict(input, { outputPath, log, metrics }) {
    const copyOf = (path) => {
      const copy = outputPath(basename(path));
      copyFileSync(path, copy);
      return copy;
    };
    log(`Hello, ${input.name}`);
    metrics.set('people_seen', input.people.length);
    const labels = [
      { label: 'cat', score: 0.75 },
      { label: 'dog', score: 0.25 },
    ];
    const received = {
      ...input,
      token: digest(input.token),
      picture: digest(readFileSync(input.picture)),
      stencil: digest(readFileSync(input.stencil)),
      sound: input.sound && describeSound(input.sound),
      attachment: readFileSync(input.attachment, 'utf8'),
      bytes: [...input.bytes],
      matrix: [...input.matrix.data],
    };
    return {
      received: JSON.stringify(received),
      verdict: { ...labels[0], labels },
      found: [{ label: 'square', score: 0.9, box: [32, 16, 96, 64] }],
      regions: [{ label: 'left half', mask: copyOf(input.stencil) }],
      depth: copyOf(input.stencil),
      copy: copyOf(input.picture),
      echo: input.sound && copyOf(input.sound),
      saved: copyOf(input.attachment),
      raw: input.bytes,
      rows: input.people,
      ranking: input.documents.map((_, index) => ({ index, score: index })).reverse(),
      tensor: input.matrix,
      vector: [...input.matrix.data],
      vectors: [
        [1, 0],
        [3, 4],
      ],
      nested: { city: input.address.city, weights: input.weights },
    };
  },
});
