// The builders that users know as `t`.
import {
  type ChatMessage,
  type Classification,
  type Detection,
  type Json,
  type Meaning,
  objectSchema,
  type RankedDocument,
  type Schema,
} from '../schema.js';
import { type Common, describedBy, fieldsSchema, type PresenceOf, typeOf } from './annotations.js';
import type {
  Fields,
  Given,
  GivenFields,
  ModelType,
  Returned,
  ReturnedFields,
  StreamType,
  Tensor,
  TensorArrays,
  Type,
} from './type.js';

interface TextOptions extends Common<string> {
  minLength?: number;
  maxLength?: number;
  pattern?: string | RegExp;
}

interface NumberOptions extends Common<number> {
  minimum?: number;
  maximum?: number;
}

interface ListOptions extends Common<Json[]> {
  minItems?: number;
  maxItems?: number;
}

interface FileOptions extends Common {
  /** Media types or extensions for the file chooser, as in HTML's `accept`. */
  accept?: string;
}

interface AudioOptions extends FileOptions {
  /** The rate that the predictor works at, in hertz. */
  sampleRate?: number;
}

type Builder<Options, In, Out = In> = <const O extends Options = Options>(
  options?: O & Record<Exclude<keyof O, keyof Options>, never>,
) => Type<In, Out, PresenceOf<O>>;

function builder<Options extends Common<Json>, In, Out = In>(
  schema: Schema,
  meaning?: Meaning,
): Builder<Options, In, Out> {
  return (options) => typeOf({ ...schema, ...(meaning && { 'x-meaning': meaning }) }, options);
}

const STRING: Schema = { type: 'string' };
const NUMBER: Schema = { type: 'number' };
const listOf = (items: Schema): Schema => ({ type: 'array', items });
const record = (properties: Record<string, Schema>): Schema =>
  objectSchema(properties, Object.keys(properties));
const SCORED = { label: STRING, score: NUMBER };

export const string = builder<TextOptions, string>(STRING);
/** Text of many lines. With an `embedding` output, it answers /v1/embeddings. */
export const text = builder<TextOptions, string>(STRING, 'text');
/** With a text output, it answers /v1/completions. */
export const prompt = builder<TextOptions, string>(STRING, 'prompt');
/** With a text output, it answers /v1/chat/completions. */
export const messages = builder<ListOptions, ChatMessage[]>(
  listOf(record({ role: { type: 'string', enum: ['system', 'user', 'assistant'] }, content: STRING })),
  'messages',
);
/** Never stored, logged or sent back. */
export const secret = builder<Omit<TextOptions, 'default'>, string>(STRING, 'secret');
export const integer = builder<NumberOptions, number>({ type: 'integer' });
export const float = builder<NumberOptions, number>(NUMBER);
export const boolean = builder<Common<boolean>, boolean>({ type: 'boolean' });
/** Base64 on the wire. */
export const binary = builder<Common, Uint8Array>(STRING, 'binary');
/** A path, as are the other kinds of file. */
export const file = builder<FileOptions, string>(STRING, 'file');
export const image = builder<FileOptions, string>(STRING, 'image');
export const audio = builder<AudioOptions, string>(STRING, 'audio');
/** A greyscale PNG over the image input, white where it applies. */
export const mask = builder<FileOptions, string>(STRING, 'mask');
export const depthMap = builder<FileOptions, string>(STRING, 'depth-map');
/** A factor on the pace of speech; 1 is normal. */
export const speed = builder<NumberOptions, number>({ ...NUMBER, exclusiveMinimum: 0 }, 'speed');
export const embedding = builder<ListOptions, Float32Array, Float32Array | number[]>(
  listOf(NUMBER),
  'embedding',
);
export const embeddingDimensions = builder<NumberOptions, number>(
  { type: 'integer', minimum: 1 },
  'embedding-dimensions',
);
export const labelScores = builder<Common, Classification>(
  record({ ...SCORED, labels: listOf(record(SCORED)) }),
  'label-scores',
);
export const boxes = builder<ListOptions, Detection[], (Omit<Detection, 'box'> & { box: number[] })[]>(
  listOf(record({ ...SCORED, box: { ...listOf(NUMBER), minItems: 4, maxItems: 4 } })),
  'boxes',
);
export const documents = builder<ListOptions, string[]>(listOf(STRING), 'documents');
export const ranking = builder<Common, RankedDocument[]>(
  listOf(record({ index: { type: 'integer' }, score: NUMBER })),
  'ranking',
);

export function choice<const Value extends string | number, O extends Common<NoInfer<Value>> = Common>(
  choices: readonly Value[],
  options?: O,
): Type<Value, Value, PresenceOf<O>> {
  const numeric = choices.every(Number.isInteger) ? 'integer' : 'number';
  return typeOf({ type: typeof choices[0] === 'string' ? 'string' : numeric, enum: [...choices] }, options);
}

export function voice<const Name extends string, O extends Common<NoInfer<Name>> = Common>(
  voices: readonly Name[],
  options?: O,
): Type<Name, Name, PresenceOf<O>> {
  return typeOf({ ...choice(voices).schema, 'x-meaning': 'voice' }, options);
}

/** The client names one of these models of the store, and `predict` is given that model. */
export function model<const Name extends string, O extends Common<NoInfer<Name>> = Common>(
  names: readonly Name[],
  options?: O,
): ModelType<PresenceOf<O>> {
  return { ...typeOf(choice(names).schema, options), models: names };
}

/** In `shape`, a string names a dimension that varies. */
export function tensor<Dtype extends keyof TensorArrays>(
  dtype: Dtype,
  shape?: readonly (number | string)[],
  options?: Common,
): Type<Tensor<Dtype>, Omit<Tensor<Dtype>, 'dtype'>, 'required'> {
  const signature = { name: '', dtype, shape: shape && [...shape] };
  return typeOf({ 'x-meaning': 'tensor', 'x-tensor': signature }, options);
}

export function list<Item extends Type, O extends ListOptions = ListOptions>(
  item: Item,
  options?: O,
): Type<Given<Item>[], Returned<Item>[], PresenceOf<O>> {
  return typeOf(listOf(item.schema), options);
}

export function object<F extends Fields, O extends Common<Record<string, Json>> = Common>(
  fields: F,
  options?: O,
): Type<GivenFields<F>, ReturnedFields<F>, PresenceOf<O>> {
  return typeOf(fieldsSchema(fields), options);
}

export function table<F extends Fields, O extends ListOptions = ListOptions>(
  columns: F,
  options?: O,
): Type<GivenFields<F>[], ReturnedFields<F>[], PresenceOf<O>> {
  return typeOf({ ...listOf(fieldsSchema(columns)), 'x-meaning': 'table' }, options);
}

export function dictionary<Value extends Type, O extends Common<Record<string, Json>> = Common>(
  value: Value,
  options?: O,
): Type<Record<string, Given<Value>>, Record<string, Returned<Value>>, PresenceOf<O>> {
  return typeOf({ type: 'object', additionalProperties: value.schema }, options);
}

export function optional<T extends Type>(type: T): Type<Given<T>, Returned<T>, 'optional'> {
  return { ...type, presence: 'optional' };
}

/** Each piece is sent as it is yielded, and the output is the list of them. */
export function stream<Piece extends Type>(piece: Piece, options?: Common): StreamType<Returned<Piece>> {
  return { schema: { ...listOf(piece.schema), ...describedBy(options), 'x-stream': 'items' }, piece };
}

/** Each piece is sent as it is yielded, and the output is their concatenation. */
export function textStream(options?: Common): StreamType<string> {
  return { schema: { ...STRING, ...describedBy(options), 'x-stream': 'concatenate' }, piece: string() };
}
