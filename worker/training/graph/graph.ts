import type { AttributeProto } from 'onnx-buf';
import type { Place } from '../../formats/onnx-outline.js';
import { DTYPES, type Dtype, type Elements, floats, int64s, type TensorData } from './tensor.js';

/** The version of the standard operators that graphs are built in, and that older files are upgraded to. */
export const OPSET = 20;

/** The name of a tensor in a graph. The empty name leaves an optional input out. */
export type Value = string;

/**
 * A whole number is written as an integer, unless the attribute is one that always holds a float (see
 * attributes.ts). What has no plainer form stays an `AttributeProto`.
 */
export type Attribute = number | readonly number[] | string | TensorData | AttributeProto;
export type Attributes = Record<string, Attribute>;

export interface Node {
  /** Such as `Add`, or with its domain, `com.microsoft.FusedMatMul`. */
  op: string;
  inputs: Value[];
  outputs: Value[];
  attributes: Attributes;
}

export interface ValueType {
  dtype: Dtype;
  /** A string names a dimension that varies. */
  shape?: readonly (number | string)[];
}

/** A weight that is produced only while the graph is written, so that one at a time is in memory. */
export interface DeferredTensor {
  dtype: Dtype;
  shape: readonly number[];
  load(): Elements | Promise<Elements>;
  /** For one that was left in its file. */
  place?: Place;
}

/** An ONNX graph that can be built and edited. `nodes` are in an order in which they can run. */
export class Graph {
  nodes: Node[] = [];
  inputs = new Map<Value, ValueType>();
  /** ONNX Runtime works out the type of an output that declares none. */
  outputs = new Map<Value, Partial<ValueType>>();
  /** Types that ONNX Runtime could not infer. It reuses a buffer only for a value of the same named shape. */
  declared = new Map<Value, ValueType>();
  initializers = new Map<Value, TensorData>();
  deferred = new Map<Value, DeferredTensor>();
  metadata: Record<string, string> = {};
  private names = new Set<Value>();

  constructor(public opset = OPSET) {}

  input(name: Value, dtype: Dtype, shape?: ValueType['shape']): Value {
    this.inputs.set(name, { dtype, shape });
    return this.claim(name);
  }

  /** Makes `value` an output, under `name` if that is given. Returns the output's name. */
  output(value: Value, name = value, type: Partial<ValueType> = {}): Value {
    if (name !== value) this.add({ op: 'Identity', inputs: [value], outputs: [name], attributes: {} });
    this.outputs.set(name, type);
    return name;
  }

  declare(value: Value, dtype: Dtype, shape: ValueType['shape']): Value {
    this.declared.set(value, { dtype, shape });
    return value;
  }

  constant(tensor: TensorData | DeferredTensor, name = this.freshName('constant')): Value {
    if ('load' in tensor) this.deferred.set(name, tensor);
    else this.initializers.set(name, tensor);
    return this.claim(name);
  }

  /** A float32 constant without axes. */
  scalar(value: number): Value {
    return this.constant(floats([value], []));
  }

  /** An int64 constant: a list such as a shape or axes, or for a number a tensor without axes. */
  ints(values: number | readonly number[]): Value {
    return this.constant(typeof values === 'number' ? int64s([values], []) : int64s(values));
  }

  /** Appends an operator that has one output. A number among the inputs stands for a float32 scalar. */
  op(op: string, inputs: (Value | number)[], attributes: Attributes = {}): Value {
    return this.opWithOutputs(op, inputs, 1, attributes)[0]!;
  }

  opWithOutputs(op: string, inputs: (Value | number)[], count: number, attributes: Attributes = {}): Value[] {
    const values = inputs.map((input) => (typeof input === 'number' ? this.scalar(input) : input));
    const outputs = Array.from({ length: count }, () => this.freshName(op));
    this.add({ op, inputs: values, outputs, attributes });
    return outputs;
  }

  cast(value: Value, dtype: Dtype): Value {
    return this.op('Cast', [value], { to: DTYPES[dtype].code });
  }

  add(node: Node): void {
    for (const output of node.outputs) this.claim(output);
    this.nodes.push(node);
  }

  freshName(stem: string): Value {
    let number = this.names.size;
    while (this.names.has(`${stem}_${number}`)) number++;
    return this.claim(`${stem}_${number}`);
  }

  /** The elements of a small constant, such as axes. Undefined when `value` is computed at run time. */
  numbersOf(value: Value | undefined): number[] | undefined {
    const tensor = this.initializers.get(value ?? '');
    return tensor && Array.from<number | bigint, number>(tensor.data, Number);
  }

  /** Offers each node in turn to `replace`, which may append others in its place and return true. */
  rewrite(replace: (node: Node) => boolean): void {
    for (const node of this.nodes.splice(0)) if (!replace(node)) this.nodes.push(node);
  }

  /** Offers each node in turn to `build`, which may append others in its place and return their last result. */
  substitute(build: (node: Node) => Value | undefined): void {
    this.rewrite((node) => {
      const result = build(node);
      if (result === undefined) return false;
      const last = this.nodes.at(-1);
      if (last?.outputs[0] !== result) throw new Error(`"${result}" is not the result of the last node.`);
      last.outputs = node.outputs;
      return true;
    });
  }

  /** Turns initializers into inputs, and returns the tensors that must then be fed. */
  liftWeights(names: Iterable<Value>): Record<Value, TensorData> {
    const lifted: Record<Value, TensorData> = {};
    for (const name of names) {
      const tensor = this.initializers.get(name);
      if (!tensor) continue;
      this.initializers.delete(name);
      lifted[this.input(name, tensor.dtype, tensor.shape)] = tensor;
    }
    return lifted;
  }

  /** A pruned copy whose outputs are these values. */
  extract(values: Value[]): Graph {
    const part = this.clone();
    part.outputs = new Map(values.map((value) => [value, this.outputs.get(value) ?? {}]));
    return part.prune();
  }

  /** Drops the nodes and weights that no output depends on. Inputs stay. */
  prune(): this {
    const live = new Set(this.outputs.keys());
    const kept: Node[] = [];
    for (const node of this.nodes.toReversed()) {
      if (!node.outputs.some((output) => output && live.has(output))) continue;
      kept.push(node);
      for (const input of node.inputs) live.add(input);
    }
    this.nodes = kept.reverse();
    for (const named of [this.initializers, this.deferred, this.declared]) {
      for (const name of named.keys()) if (!live.has(name)) named.delete(name);
    }
    return this;
  }

  dropUnusedInputs(): this {
    const used = new Set(this.nodes.flatMap(({ inputs }) => inputs));
    for (const name of this.inputs.keys()) if (!used.has(name)) this.inputs.delete(name);
    return this;
  }

  /** A copy that can be edited freely. The elements of the weights are shared. */
  clone(): Graph {
    const copy = new Graph(this.opset);
    copy.nodes = this.nodes.map(({ op, inputs, outputs, attributes }) => ({
      op,
      inputs: [...inputs],
      outputs: [...outputs],
      attributes: { ...attributes },
    }));
    copy.inputs = new Map(this.inputs);
    copy.outputs = new Map(this.outputs);
    copy.declared = new Map(this.declared);
    copy.initializers = new Map(this.initializers);
    copy.deferred = new Map(this.deferred);
    copy.metadata = { ...this.metadata };
    copy.names = new Set(this.names);
    return copy;
  }

  private claim(name: Value): Value {
    this.names.add(name);
    return name;
  }
}
