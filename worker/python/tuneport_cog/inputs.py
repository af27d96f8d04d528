"""A function's inputs: their schemas, and the arguments that JSON values become."""

import contextlib
import copy
import enum
import inspect
import io
import os
import re
import types
import typing
from collections.abc import Callable
from typing import Any

import cog

from .annotations import (
    SCALARS,
    SEQUENCES,
    Schema,
    fields_of,
    hints_of,
    is_a,
    is_optional,
    item_type,
    members_of,
    origin_of,
    schema_of,
    sole_type,
)
from .failures import Refusal
from .values import plain

NO_DEFAULT = inspect.Parameter.empty
CONSTRAINTS = {
    "ge": "minimum",
    "le": "maximum",
    "min_length": "minLength",
    "max_length": "maxLength",
    "regex": "pattern",
    "choices": "enum",
    "accept": "x-accept",
}
NOTES = {"description": "description", "deprecated": "deprecated"}


def mark_missing_defaults() -> None:
    """`Input(default=None)` is optional and `Input()` is not, but Cog tells them apart only in the source."""
    original = cog.Input
    cog.Input = cog.input.Input = lambda default=NO_DEFAULT, **options: original(default, **options)


def unwrap_defaults(function: Any) -> None:
    """Lets a model call its own function with few arguments, as a warm-up in `setup` does."""

    def unwrapped(default: object) -> object:
        value = default.default if isinstance(default, cog.FieldInfo) else default
        return None if value is NO_DEFAULT else value

    function = inspect.unwrap(function)
    if isinstance(function, types.FunctionType):
        function.__defaults__ = tuple(map(unwrapped, function.__defaults__ or ()))
        function.__kwdefaults__ = {key: unwrapped(it) for key, it in (function.__kwdefaults__ or {}).items()}


def fits(annotation: object, value: object) -> bool:
    """Whether a JSON value is of one member of a union."""
    if origin_of(annotation) in SEQUENCES:
        return isinstance(value, list) and all(fits(item_type(annotation), item) for item in value)
    if annotation in SCALARS:
        return type(value) is annotation or (annotation is float and type(value) is int)
    return annotation is Any or (is_a(annotation, dict) and isinstance(value, dict))


def to_python(annotation: object, value: object, files: contextlib.ExitStack) -> object:
    kind = sole_type(annotation)
    if value is None:
        return None
    if origin_of(kind) in SEQUENCES and isinstance(value, list):
        items = [to_python(item_type(kind), item, files) for item in value]
        return items if inspect.isabstract(origin_of(kind)) else origin_of(kind)(items)
    if kind is cog.Secret and isinstance(value, str):
        return cog.Secret(value)
    if is_a(kind, os.PathLike):
        return cog.Path(value)
    if is_a(kind, io.IOBase) and isinstance(value, str):
        return files.enter_context(open(value, "rb"))
    if kind in (int, float) or is_a(kind, enum.Enum):
        return kind(value)
    if (fields := fields_of(kind)) is not None and isinstance(value, dict):
        return kind(**{name: to_python(fields.get(name, Any), item, files) for name, item in value.items()})
    if origin_of(kind) is dict and typing.get_args(kind) and isinstance(value, dict):
        return {key: to_python(typing.get_args(kind)[-1], item, files) for key, item in value.items()}
    return value


class Input:
    def __init__(self, parameter: inspect.Parameter, annotation: object) -> None:
        self.name = parameter.name
        self.annotation = annotation
        is_field = isinstance(parameter.default, cog.FieldInfo)
        self.field = parameter.default if is_field else cog.FieldInfo(default=parameter.default)
        self.required = self.field.default is NO_DEFAULT and not is_optional(annotation)
        self.default = None if self.field.default is NO_DEFAULT else self.field.default

    def schema(self) -> Schema:
        schema = schema_of(self.annotation)
        constrained = schema.get("items", schema)
        constrained.update(self._keywords(CONSTRAINTS))
        if self.default is not None and self._may_show_default(constrained.get("x-meaning")):
            schema["default"] = plain(self.default)
        return {**schema, **self._keywords(NOTES)}

    def argument(self, given: dict[str, object], files: contextlib.ExitStack) -> object:
        if self.name not in given:
            return to_python(self.annotation, copy.copy(self.default), files)
        self._check(given[self.name])
        return to_python(self.annotation, given[self.name], files)

    def _keywords(self, names: dict[str, str]) -> Schema:
        values = {keyword: getattr(self.field, name, None) for name, keyword in names.items()}
        return {keyword: plain(value) for keyword, value in values.items() if value is not None}

    def _may_show_default(self, meaning: str | None) -> bool:
        """A secret is never shown, and a client cannot name a file of the model's folder."""
        is_url = isinstance(self.default, str) and re.match("https?://|data:", self.default) is not None
        return meaning is None or (meaning == "file" and is_url)

    def _check(self, value: object) -> None:
        """Only what the schema may be unable to say: unions, and patterns in Python's own syntax."""
        members = members_of(self.annotation)
        if value is not None and len(members) > 1 and not any(fits(member, value) for member in members):
            names = [str(member) if typing.get_args(member) else member.__name__ for member in members]
            raise Refusal(f"must be {' or '.join(names)}", self.name)
        texts = [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)]
        if self.field.regex and not all(re.search(self.field.regex, text) for text in texts):
            raise Refusal(f'must match pattern "{self.field.regex}"', self.name)


def inputs_of(function: Callable[..., object], is_method: bool) -> list[Input]:
    hints = hints_of(function)
    parameters = list(inspect.signature(function).parameters.values())[1 if is_method else 0 :]
    named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    for parameter in named:
        if parameter.name not in hints:
            raise Refusal(f"The input {parameter.name} needs a type, as in `{parameter.name}: str`.")
    return [Input(parameter, hints[parameter.name]) for parameter in named]
