import { create } from '@bufbuild/protobuf';
import { type AttributeProto, AttributeProto_AttributeType as Kind, AttributeProtoSchema } from 'onnx-buf';
import type { Attribute, Node } from './graph.js';
import { toInt64 } from './tensor.js';
import { fromTensorProto, toTensorProto } from './tensor-proto.js';

/** Attributes that hold a float even when it is a whole number. */
const FLOAT_ATTRIBUTES = new Set([
  ...['alpha', 'beta', 'gamma', 'epsilon', 'momentum', 'scale', 'softcap'],
  ...['min', 'max', 'ratio', 'value', 'value_float'],
]);

function isWrittenAsFloat(name: string, value: number): boolean {
  return FLOAT_ATTRIBUTES.has(name) || !Number.isInteger(value);
}

export function toAttributeProto(name: string, value: Attribute): AttributeProto {
  const make = (fields: Partial<Omit<AttributeProto, '$typeName'>>): AttributeProto =>
    Object.assign(create(AttributeProtoSchema, { name }), fields);
  if (typeof value === 'string') return make({ type: Kind.STRING, s: new TextEncoder().encode(value) });
  if (typeof value === 'number') {
    return make(
      isWrittenAsFloat(name, value) ? { type: Kind.FLOAT, f: value } : { type: Kind.INT, i: toInt64(value) },
    );
  }
  if ('$typeName' in value) return value;
  if ('dtype' in value) return make({ type: Kind.TENSOR, t: toTensorProto('', value) });
  return make({ type: Kind.INTS, ints: value.map(toInt64) });
}

export function fromAttributeProto(proto: AttributeProto): Attribute {
  if (proto.type === Kind.INT && !FLOAT_ATTRIBUTES.has(proto.name)) return Number(proto.i);
  if (proto.type === Kind.FLOAT && isWrittenAsFloat(proto.name, proto.f)) return proto.f;
  if (proto.type === Kind.INTS) return proto.ints.map(Number);
  if (proto.type === Kind.STRING) return new TextDecoder().decode(proto.s);
  if (proto.type === Kind.TENSOR && proto.t) return fromTensorProto(proto.t);
  return proto;
}

export function numberAttribute({ attributes }: Node, name: string, fallback: number): number {
  const value = attributes[name];
  return typeof value === 'number' ? value : fallback;
}

export function listAttribute({ attributes }: Node, name: string): readonly number[] | undefined {
  const value = attributes[name];
  return typeof value === 'object' && 'length' in value ? value : undefined;
}
