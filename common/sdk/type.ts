import type { Schema } from '../schema.js';

/** A value with a default is always there for the code, though a client may leave it out. */
export type Presence = 'required' | 'defaulted' | 'optional';

/** A schema that carries its static types: what the code is `Given` as an input, and may return as an output. */
export interface Type<Given = unknown, Returned = Given, Is extends Presence = Presence> {
  readonly schema: Schema;
  readonly presence: Is;
  /** For the compiler only. */
  readonly types?: { given: Given; returned: Returned };
}

/** An output that an async generator yields piece by piece. */
export interface StreamType<Piece = unknown> {
  readonly schema: Schema;
  readonly piece: Type<unknown, Piece>;
}

export type Fields = Record<string, Type>;

export type Given<T extends Type> = NonNullable<T['types']>['given'];
export type Returned<T extends Type> = NonNullable<T['types']>['returned'];

type OptionalKeys<F extends Fields> = {
  [Key in keyof F]: F[Key]['presence'] extends 'optional' ? Key : never;
}[keyof F];

type Flat<T> = { [Key in keyof T]: T[Key] } & {};

export type GivenFields<F extends Fields> = Flat<
  { -readonly [Key in Exclude<keyof F, OptionalKeys<F>>]: Given<F[Key]> } & {
    -readonly [Key in OptionalKeys<F>]?: Given<F[Key]>;
  }
>;

export type ReturnedFields<F extends Fields> = Flat<
  { -readonly [Key in Exclude<keyof F, OptionalKeys<F>>]: Returned<F[Key]> } & {
    -readonly [Key in OptionalKeys<F>]?: Returned<F[Key]>;
  }
>;

/** JavaScript has no 16-bit floats on Node 20, so those are widened. */
export interface TensorArrays {
  float16: Float32Array;
  bfloat16: Float32Array;
  float32: Float32Array;
  float64: Float64Array;
  int8: Int8Array;
  int16: Int16Array;
  int32: Int32Array;
  int64: BigInt64Array;
  uint8: Uint8Array;
  uint16: Uint16Array;
  uint32: Uint32Array;
  uint64: BigUint64Array;
  bool: Uint8Array;
  string: string[];
}

/** Row-major. */
export interface Tensor<Dtype extends keyof TensorArrays = keyof TensorArrays> {
  dtype: Dtype;
  shape: number[];
  data: TensorArrays[Dtype];
}

/** A model of the store. Each call is an ordinary run, which is canceled with the run that made it. */
export interface Model {
  readonly name: string;
  /** Files go in and come out as paths. */
  run<Output = unknown>(input: Record<string, unknown>): Promise<Output>;
  stream<Piece = string>(input: Record<string, unknown>): AsyncGenerator<Piece, void>;
}

/** An input that picks a model. */
export interface ModelType<Is extends Presence = Presence> extends Type<Model, never, Is> {
  readonly models: readonly string[];
}
