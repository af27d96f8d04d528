"""What the worker is told of an exception."""

import os
import traceback

from .channel import Message

OUR_CODE = os.path.dirname(__file__)


class Refusal(Exception):
    """Something that this host cannot accept. The message says it all, so there is no traceback."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


def describe_failure(error: BaseException) -> Message:
    if isinstance(error, Refusal):
        return {"summary": str(error), "field": error.field, "traceback": []}
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [
        frame for frame in report.stack if not frame.filename.startswith((OUR_CODE, "<frozen importlib"))
    ]
    return {
        "summary": f"{type(error).__name__}: {error}".removesuffix(": "),
        "traceback": "".join(report.format()).splitlines(),
        "missingModule": error.name if isinstance(error, ModuleNotFoundError) else None,
    }
