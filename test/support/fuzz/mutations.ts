// Ways to damage a valid input a little, so that a parser gets far before it meets the damage.
import fc from 'fast-check';

const MAX_EDITS = 4;
const EDGES = [
  0n,
  1n,
  127n,
  128n,
  255n,
  1024n,
  1025n,
  65_535n,
  2n ** 24n,
  2n ** 31n - 1n,
  2n ** 31n,
  2n ** 32n - 1n,
  2n ** 53n,
  -1n,
];

function integerBytes(value: bigint, size: number, bigEndian: boolean) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, value));
  return bigEndian ? bytes.subarray(0, size).reverse() : bytes.subarray(0, size);
}

const splice = (bytes: Buffer, at: number, removed: number, added: Uint8Array = Buffer.alloc(0)) =>
  Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);

export interface Damage {
  /** Only this many bytes at the start are edited, where the rest is mere data. */
  reach?: number;
  /** What means something in the format, to be put in at random places. */
  tokens?: string[];
}

export function damaged(
  seed: Buffer,
  { reach = seed.length, tokens = ['\0'] }: Damage = {},
): fc.Arbitrary<Buffer> {
  const at = fc.noBias(fc.nat(Math.min(reach, seed.length) - 1));
  const length = fc.integer({ min: 1, max: 64 });
  type Edit = (bytes: Buffer) => Buffer;
  const edit = fc.oneof<fc.Arbitrary<Edit>[]>(
    fc.tuple(at, fc.nat(7)).map(
      ([at, bit]) =>
        (bytes) =>
          splice(bytes, at, 1, Buffer.of(bytes[at] ^ (1 << bit))),
    ),
    fc.tuple(at, fc.noBias(fc.nat(255))).map(
      ([at, byte]) =>
        (bytes) =>
          splice(bytes, at, 1, Buffer.of(byte)),
    ),
    fc.tuple(at, fc.constantFrom(...EDGES), fc.constantFrom(1, 2, 4, 8), fc.boolean()).map(
      ([at, value, size, bigEndian]) =>
        (bytes) =>
          splice(bytes, at, size, integerBytes(value, size, bigEndian)),
    ),
    fc.tuple(at, length).map(
      ([at, length]) =>
        (bytes) =>
          splice(bytes, at, length),
    ),
    fc.tuple(at, at, length).map(
      ([to, from, length]) =>
        (bytes) =>
          splice(bytes, to, 0, bytes.subarray(from, from + length)),
    ),
    fc.tuple(at, fc.constantFrom(...tokens), fc.constantFrom(1, 1, 1, 2, 300)).map(
      ([at, token, times]) =>
        (bytes) =>
          splice(bytes, at, 0, Buffer.from(token.repeat(times))),
    ),
  );
  const cut = fc.oneof({ arbitrary: fc.constant(undefined), weight: 7 }, { arbitrary: at, weight: 1 });
  return fc
    .tuple(fc.array(edit, { minLength: 1, maxLength: MAX_EDITS }), cut)
    .map(([edits, cut]) => edits.reduce((bytes, apply) => apply(bytes), seed).subarray(0, cut));
}

export function damagedText(seed: string, tokens: string[]): fc.Arbitrary<string> {
  return damaged(Buffer.from(seed), { tokens }).map(String);
}

/** A text, and the same text in the pieces in which a stream might bring it. */
export function inPieces(texts: fc.Arbitrary<string>): fc.Arbitrary<string[]> {
  return fc
    .tuple(texts, fc.integer({ min: 1, max: 40 }))
    .map(([text, size]) => text.match(new RegExp(`[^]{1,${size}}`, 'gu')) ?? []);
}

function objectsIn(value: unknown): Record<string, unknown>[] {
  if (typeof value !== 'object' || value === null) return [];
  return [
    ...(Array.isArray(value) ? [] : [value as Record<string, unknown>]),
    ...Object.values(value).flatMap(objectsIn),
  ];
}

/** Sets a few members of the objects in a JSON value. */
export function withMembers<Value>(seed: Value, keys: string[], values: unknown[]): fc.Arbitrary<Value> {
  const value = fc.oneof(
    { arbitrary: fc.constantFrom(...values), weight: 4 },
    { arbitrary: fc.jsonValue({ maxDepth: 2 }), weight: 1 },
  );
  const edit = fc.tuple(fc.noBias(fc.nat(1000)), fc.noBias(fc.constantFrom(...keys)), fc.noBias(value));
  return fc.array(edit, { minLength: 1, maxLength: MAX_EDITS }).map((edits) => {
    const copy = structuredClone(seed);
    for (const [place, key, member] of edits) {
      const objects = objectsIn(copy);
      objects[place % objects.length][key] = structuredClone(member);
    }
    return copy;
  });
}
