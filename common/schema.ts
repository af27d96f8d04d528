export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/**
 * A file is a string. A client writes a data URL, an http(s) URL, or the `/api/files/…` address of an upload or
 * an earlier output, and is given such an address. A worker is given an absolute path, and returns one.
 * A mask is a greyscale PNG over the image input, white where it applies; a depth map is one that is brighter
 * where the model's value is larger.
 */
export const FILE_MEANINGS = ['file', 'image', 'audio', 'mask', 'depth-map'] as const;
export type FileMeaning = (typeof FILE_MEANINGS)[number];

/** What a value is for. It picks the widget or viewer, and the OpenAI endpoints that a model answers. */
export type Meaning =
  /** Text to continue or answer. */
  | 'prompt'
  /** A list of `ChatMessage`. */
  | 'messages'
  /** Free text that may span lines. */
  | 'text'
  | FileMeaning
  /** Bytes, as base64. */
  | 'binary'
  /** Text that never reaches the database, a log or a reply. */
  | 'secret'
  /** A list of objects that all have the same properties. */
  | 'table'
  /** Which speaker says the text. */
  | 'voice'
  /** A factor on the pace of speech; 1 is normal. */
  | 'speed'
  /** A list of `Detection`, in the pixels of the image input. */
  | 'boxes'
  /** The texts that a reranker scores against its `text` input. */
  | 'documents'
  /** A list of `RankedDocument`, best first. */
  | 'ranking'
  /** A `TensorValue`; an input may also be plain nested arrays. */
  | 'tensor'
  /** A list of numbers; a `Float32Array` until it is written as JSON. */
  | 'embedding'
  | 'embedding-dimensions'
  /** A `Classification`. */
  | 'label-scores';

export interface TensorSignature {
  name: string;
  /** ONNX Runtime's name for the element type, such as `float32` or `int64`. */
  dtype: string;
  /** A string names a dimension that varies. Absent when the file does not declare a rank. */
  shape?: (number | string)[];
}

/** The part of JSON Schema that Tuneport writes, with its annotations. */
export interface Schema {
  type?: 'object' | 'array' | 'string' | 'integer' | 'number' | 'boolean';
  title?: string;
  description?: string;
  default?: Json;
  enum?: Json[];
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  minItems?: number;
  maxItems?: number;
  items?: Schema;
  /** Forms show the properties in this order. */
  properties?: Record<string, Schema>;
  required?: string[];
  /** A schema here makes the object a dictionary. */
  additionalProperties?: boolean | Schema;
  deprecated?: boolean;
  /** Overrides the place that `properties` gives it. */
  'x-order'?: number;
  /** For audio: the rate that the model works at, in hertz. Inputs of any rate are accepted. */
  'x-sample-rate'?: number;
  /** For a file: the media types or extensions to offer, as in HTML's `accept`. */
  'x-accept'?: string;
  'x-meaning'?: Meaning;
  /** Forms fold this input away. */
  'x-advanced'?: boolean;
  /** Forms leave this input out. */
  'x-hidden'?: boolean;
  /** The output arrives in pieces: parts of one string, or the items of a list. */
  'x-stream'?: 'concatenate' | 'items';
  'x-tensor'?: TensorSignature;
}

export interface PredictorSchema {
  input: Schema;
  output: Schema;
  /** Whether it can explain an input, as well as predict from it. */
  explains?: boolean;
}

export interface ChatMessage {
  role: 'system' | 'user' | 'assistant';
  content: string;
}

/** Row-major. 64-bit integers beyond 2^53 are decimal strings. */
export interface TensorValue {
  dtype: string;
  shape: number[];
  data: (number | string | boolean)[];
}

export interface Classification {
  label: string;
  score: number;
  /** Every label, best first. */
  labels: { label: string; score: number }[];
}

export interface Detection {
  label: string;
  score: number;
  /** Left, top, right and bottom, after the image's EXIF rotation. */
  box: [number, number, number, number];
}

export interface RankedDocument {
  /** Its place in the input. */
  index: number;
  score: number;
}

export function isFileField(schema: Schema | undefined): boolean {
  return FILE_MEANINGS.some((meaning) => meaning === schema?.['x-meaning']);
}

/** An input schema that refuses unknown fields by name. */
export function objectSchema(properties: Record<string, Schema>, required: string[] = []): Schema {
  return { type: 'object', properties, required, additionalProperties: false };
}

/** The name of the property that has this meaning. */
export function fieldWithMeaning(schema: Schema, meaning: Meaning): string | undefined {
  return Object.entries(schema.properties ?? {}).find(([, field]) => field['x-meaning'] === meaning)?.[0];
}

/** The meaning of the input that each of the fixed APIs feeds, and the output that it needs. */
const ENDPOINTS = {
  chat: { input: 'messages', output: 'text' },
  completions: { input: 'prompt', output: 'text' },
  embeddings: { input: 'text', output: 'embedding' },
  transcriptions: { input: 'audio', output: 'text' },
  speech: { input: 'text', output: 'audio' },
  rerank: { input: 'documents', output: 'ranking' },
} as const satisfies Record<string, { input: Meaning; output: Meaning }>;

export type Endpoint = keyof typeof ENDPOINTS;

export function endpointsOf({ input, output }: PredictorSchema): Endpoint[] {
  const gives = output['x-meaning'] ?? (output.type === 'string' && 'text');
  return (Object.keys(ENDPOINTS) as Endpoint[]).filter(
    (name) => ENDPOINTS[name].output === gives && fieldWithMeaning(input, ENDPOINTS[name].input),
  );
}

/** The input that a lone value goes to, such as a request's raw body or a table's only column. */
export function mainInputOf(
  { properties = {}, required = [] }: Schema,
  { prefersFile = false, except = [] as string[] } = {},
): string | undefined {
  const names = Object.keys(properties).filter((name) => !except.includes(name));
  const file = prefersFile ? names.find((name) => isFileField(properties[name])) : undefined;
  const prompt = names.find((name) => properties[name]?.['x-meaning'] === 'prompt');
  return file ?? names.find((name) => required.includes(name)) ?? prompt;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
