"""The class or function that cog.yaml points at."""

import contextlib
import importlib.util
import inspect
import io
import os
import sys
from types import ModuleType
from typing import Any

import cog

from .annotations import hints_of, is_a, members_of, output_schema
from .calls import Work
from .channel import Message
from .failures import Refusal
from .inputs import inputs_of, to_python, unwrap_defaults
from .values import OutputFiles, plain

METHODS = {"predictor": ("run", "predict"), "trainer": ("train",)}
USUAL_NAMES = {"predictor": ("Runner", "Predictor"), "trainer": ("Trainer", "train")}


def import_file(file: str) -> ModuleType:
    path = os.path.abspath(file)
    name = os.path.basename(file).removesuffix(".py")
    # A trainer's file may be the predictor's, or have been imported by it.
    if getattr(sys.modules.get(name), "__file__", None) == path:
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None or not os.path.isfile(path):
        raise Refusal(f"cog.yaml names {file}, which is not a Python file of the folder.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(os.path.dirname(path))
    spec.loader.exec_module(module)
    return module


def find_target(reference: str, role: str) -> Any:
    file, _, name = reference.partition(":")
    module = import_file(file)
    names = (name,) if name else USUAL_NAMES[role]
    for candidate in names:
        if callable(getattr(module, candidate, None)):
            return getattr(module, candidate)
    raise Refusal(f"{file} has no class or function named {' or '.join(names)}. Check cog.yaml.")


def find_method(target: type, role: str) -> str:
    """Cog's base classes have stand-ins for both `run` and `predict`, which do not count."""
    owners = [owner for owner in target.__mro__ if not owner.__module__.startswith("cog.")]
    defined = [name for name in METHODS[role] if any(name in vars(owner) for owner in owners)]
    if len(defined) != 1:
        wanted = " or ".join(f"{name}()" for name in METHODS[role])
        raise Refusal(f"{target.__name__} must define {wanted}{', but not both' if defined else ''}.")
    return defined[0]


class Model:
    def __init__(self, reference: str, role: str) -> None:
        self._is_trainer = role == "trainer"
        self._target = find_target(reference, role)
        self._method = find_method(self._target, role) if inspect.isclass(self._target) else None
        self._function = getattr(self._target, self._method) if self._method else self._target
        self._instance: object = None
        self._kept_open = contextlib.ExitStack()
        self._inputs = inputs_of(self._function, is_method=self._method is not None)
        layers = (self._function, inspect.unwrap(self._function))
        self._is_async = any(inspect.iscoroutinefunction(f) or inspect.isasyncgenfunction(f) for f in layers)
        yields = any(inspect.isgeneratorfunction(f) or inspect.isasyncgenfunction(f) for f in layers)
        self._output = output_schema(hints_of(self._function).get("return", Any), yields)

    def describe(self) -> Message:
        return {
            "properties": {each.name: each.schema() for each in self._inputs},
            "required": [each.name for each in self._inputs if each.required],
            "output": self._output,
            "isAsync": self._is_async,
            "concurrency": getattr(self._function, "__cog_concurrent_max__", 1),
            "summary": (self._function.__doc__ or "").strip().partition("\n")[0],
        }

    def set_up(self) -> object:
        unwrap_defaults(self._function)
        if self._method is None:
            return None
        self._instance = self._target()
        self._function = getattr(self._instance, self._method)
        setup: Any = getattr(self._instance, "setup", lambda: None)
        if "weights" not in inspect.signature(setup).parameters:
            return setup()
        return setup(weights=self._weights(hints_of(setup).get("weights", Any)))

    def check_health(self) -> Any:
        return getattr(self._instance, "healthcheck", lambda: True)()

    def work(self, given: dict[str, object], folder: str | None) -> Work:
        opened = contextlib.ExitStack()
        files = OutputFiles(folder, self._is_trainer)
        opened.callback(files.remove_originals)
        streams = "x-stream" in self._output
        schema = self._output.get("items") if streams else self._output
        return Work(
            begin=lambda: self._function(
                **{each.name: each.argument(given, opened) for each in self._inputs}
            ),
            encode=lambda value: plain(value, schema, files.encode),
            streams=streams,
            clean_up=opened.close,
        )

    def _weights(self, annotation: object) -> object:
        """In the form that `setup` declares. Undeclared, it is the text of COG_WEIGHTS, as in Cog."""
        weights = os.environ.get("COG_WEIGHTS") or None
        if weights is None or not os.path.exists(weights):
            return weights
        members = members_of(annotation)
        if any(is_a(member, os.PathLike) for member in members):
            return cog.Path(weights)
        wants_stream = any(is_a(member, io.IOBase) for member in members)
        return to_python(cog.File, weights, self._kept_open) if wants_stream else weights
