"""Reads type annotations, and writes them as Tuneport's schemas."""

import dataclasses
import enum
import io
import os
import types
import typing
from collections import abc
from typing import Any

import cog

Schema = dict[str, Any]

SCALARS: dict[object, str] = {bool: "boolean", int: "integer", float: "number", str: "string"}
SEQUENCES = (list, set, frozenset, tuple, abc.Sequence)
CONCATENATING = (cog.ConcatenateIterator, cog.AsyncConcatenateIterator)
ITERATORS = (abc.Iterator, abc.AsyncIterator, abc.Generator, abc.AsyncGenerator, *CONCATENATING)
FILE: Schema = {"type": "string", "x-meaning": "file"}


def hints_of(owner: object) -> dict[str, object]:
    return typing.get_type_hints(owner, include_extras=True)


def origin_of(annotation: object) -> Any:
    return typing.get_origin(annotation) or annotation


def is_a(annotation: object, kind: type) -> bool:
    origin = origin_of(annotation)
    return isinstance(origin, type) and issubclass(origin, kind)


def alternatives(annotation: object) -> list[object]:
    """The members of a union, or the one type, without `Annotated` around them."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        is_opaque = any(repr(note) == "cog.Opaque" for note in arguments[1:])
        members = alternatives(arguments[0])
        return [opaque(member) for member in members] if is_opaque else members
    if origin in (typing.Union, types.UnionType):
        return [member for argument in arguments for member in alternatives(argument)]
    return [annotation]


def opaque(annotation: object) -> object:
    if annotation is types.NoneType:
        return annotation
    return list if origin_of(annotation) is list else Any


def is_optional(annotation: object) -> bool:
    return types.NoneType in alternatives(annotation)


def members_of(annotation: object) -> list[Any]:
    """What it can be when it is not None."""
    return [member for member in alternatives(annotation) if member is not types.NoneType]


def sole_type(annotation: Any) -> Any:
    members = members_of(annotation)
    return members[0] if len(members) == 1 else Any


def item_type(annotation: object) -> object:
    arguments = typing.get_args(annotation)
    is_mixed = origin_of(annotation) is tuple and len(set(arguments) - {...}) > 1
    return arguments[0] if arguments and not is_mixed else Any


def fields_of(annotation: object) -> dict[str, object] | None:
    """The fields of a `cog.BaseModel`, another dataclass, a Pydantic model or a `TypedDict`."""
    if not isinstance(annotation, type):
        return None
    if dataclasses.is_dataclass(annotation):
        names = [field.name for field in dataclasses.fields(annotation)]
    elif typing.is_typeddict(annotation):
        names = list(annotation.__annotations__)
    elif hasattr(annotation, "model_fields"):
        names = list(annotation.model_fields)
    else:
        return None
    hints = hints_of(annotation)
    return {name: hints[name] for name in names}


def choice_schema(values: list[object]) -> Schema:
    kinds = {type(value) for value in values}
    return {**(schema_of(kinds.pop()) if len(kinds) == 1 else {}), "enum": values}


def schema_of(annotation: object, within: tuple[object, ...] = ()) -> Schema:
    """Empty, which takes any JSON, for a union, a type inside itself, and whatever has no JSON form."""
    kind = sole_type(annotation)
    origin, arguments = origin_of(kind), typing.get_args(kind)
    if kind in within:
        return {}
    if origin in SCALARS:
        return {"type": SCALARS[origin]}
    if kind is cog.Secret:
        return {"type": "string", "x-meaning": "secret"}
    if is_a(kind, os.PathLike) or is_a(kind, io.IOBase):
        return dict(FILE)
    if origin is typing.Literal:
        return choice_schema(list(arguments))
    if is_a(kind, enum.Enum):
        return choice_schema([member.value for member in kind])
    if origin in SEQUENCES:
        return {"type": "array", "items": schema_of(item_type(kind), within)}
    if (fields := fields_of(kind)) is not None:
        properties = {name: schema_of(field, (*within, kind)) for name, field in fields.items()}
        return {"type": "object", "properties": properties}
    if is_a(kind, abc.Mapping):
        values = schema_of(arguments[-1], within) if arguments else {}
        return {"type": "object", "additionalProperties": values or True}
    return {}


def output_schema(annotation: object, is_generator: bool) -> Schema:
    kind = sole_type(annotation)
    origin = origin_of(kind)
    if origin in CONCATENATING or (is_generator and kind is str):
        return {"type": "string", "x-stream": "concatenate"}
    if origin in ITERATORS or is_generator:
        piece = item_type(kind) if origin in (*ITERATORS, *SEQUENCES, abc.Iterable) else kind
        return {"type": "array", "items": schema_of(piece), "x-stream": "items"}
    return schema_of(kind)
