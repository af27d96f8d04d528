"""Sends what the model prints and measures to the call that it is working on."""

import sys
from collections.abc import Iterable
from typing import TextIO

from .calls import current_id
from .channel import Channel
from .values import plain


class CallOutput:
    """Stands in for a standard stream. Outside any call, text goes to the real one."""

    def __init__(self, channel: Channel, real: TextIO) -> None:
        self._channel = channel
        self._real = real

    def write(self, text: str) -> int:
        call_id = current_id.get()
        if call_id is None or not self._channel.is_ours or not isinstance(text, str):
            return self._real.write(text)
        self._channel.send({"type": "print", "id": call_id, "text": text})
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> object:
        return getattr(self._real, name)


class Metrics:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._call_id = current_id.get()

    def record(self, key: str, value: object, mode: str | None = None) -> None:
        metric = {"key": str(key), "value": plain(value), "mode": mode or "replace"}
        self._channel.send({"type": "metric", "id": self._call_id, "metric": metric})

    def delete(self, key: str) -> None:
        self.record(key, None)

    __setitem__ = record
    __delitem__ = delete


class Scope:
    """What `cog.current_scope()` returns. Cog's own reports only to Cog's server."""

    def __init__(self, channel: Channel) -> None:
        self.metrics = Metrics(channel)
        self.record_metric = self.metrics.record
        self.context: dict[str, str] = {}


def report_to(channel: Channel) -> None:
    import coglet

    sys.stdout = CallOutput(channel, sys.stdout)
    sys.stderr = CallOutput(channel, sys.stderr)
    coglet._sdk.current_scope = lambda: Scope(channel)
