"""Turns what a model returns into JSON."""

import base64
import contextlib
import dataclasses
import datetime
import enum
import io
import math
import mimetypes
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import cog

from .annotations import Schema
from .failures import Refusal

File = os.PathLike[str] | io.IOBase
# File times come from a coarser clock than time.time().
CLOCK_SLACK_SECONDS = 0.02


def name_of(file: File) -> str:
    name = file if isinstance(file, os.PathLike) else getattr(file, "name", None)
    return os.path.basename(name) if isinstance(name, str | os.PathLike) else "output"


def content_of(file: File) -> bytes:
    if isinstance(file, os.PathLike):
        return Path(file).read_bytes()
    if file.seekable():
        file.seek(0)
    content: bytes | str = file.read()
    return content.encode() if isinstance(content, str) else content


def data_url(file: File, _schema: Schema) -> str:
    media_type = mimetypes.guess_type(name_of(file))[0] or "application/octet-stream"
    return f"data:{media_type};base64,{base64.b64encode(content_of(file)).decode()}"


def unpacked(value: object) -> object:
    """One step towards JSON, for the kinds of object that Cog takes."""
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, set | frozenset | tuple | range | Iterator):
        return list(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, cog.Secret):
        return str(value)
    # Pydantic 2, arrays and their scalars, Pydantic 1.
    for method in ("model_dump", "tolist", "dict"):
        if callable(getattr(value, method, None)):
            return getattr(value, method)()
    raise Refusal(f"The model gave a {type(value).__name__}, which cannot be written as JSON.")


def plain(
    value: object, schema: object = None, encode_file: Callable[[File, Schema], str] = data_url
) -> object:
    schema = schema if isinstance(schema, dict) else {}
    if isinstance(value, os.PathLike | io.IOBase):
        return encode_file(value, schema)
    if isinstance(value, str) and schema.get("x-meaning") == "file":
        raise Refusal("The model gave a str where it declares a file. Wrap the path in cog.Path().")
    if isinstance(value, enum.Enum):
        return plain(value.value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, list):
        return [plain(item, schema.get("items"), encode_file) for item in value]
    if isinstance(value, Mapping):
        known, others = schema.get("properties", {}), schema.get("additionalProperties")
        return {str(key): plain(item, known.get(key, others), encode_file) for key, item in value.items()}
    return plain(unpacked(value), schema, encode_file)


class OutputFiles:
    """Copies each file as it is returned or yielded, since a model may write the next to the same path."""

    def __init__(self, folder: str | None, is_training: bool) -> None:
        self._folder = folder
        self._is_training = is_training
        self._started = time.time() - CLOCK_SLACK_SECONDS
        self._originals: set[Path] = set()

    def encode(self, file: File, schema: Schema) -> str:
        if isinstance(file, os.PathLike):
            self._admit(Path(file))
        # A file that the schema does not announce can only travel inside the output.
        if self._folder is None or not (self._is_training or schema.get("x-meaning") == "file"):
            return data_url(file, schema)
        target = Path(tempfile.mkdtemp(prefix="output-", dir=self._folder), name_of(file))
        if not isinstance(file, os.PathLike):
            target.write_bytes(content_of(file))
        elif os.path.isdir(file):
            shutil.copytree(file, target, dirs_exist_ok=True)
        else:
            shutil.copyfile(file, target)
        return str(target)

    def remove_originals(self) -> None:
        """Models count on Cog to delete what they return. Only what this very call wrote is deleted."""
        disposable = (Path(tempfile.gettempdir()).resolve(), Path.cwd())
        for path in self._originals:
            with contextlib.suppress(OSError):
                if path.stat().st_mtime >= self._started and any(map(path.is_relative_to, disposable)):
                    path.unlink()

    def _admit(self, path: Path) -> None:
        if not (path.is_file() or (self._is_training and path.is_dir())):
            raise Refusal(f"The model gave the path {path}, which is not a file.")
        self._originals.add(path.resolve())
