"""Lines of JSON to and from the worker, on a descriptor that nothing prints to."""

import json
import os
import socket
import threading
from collections.abc import Iterator
from typing import Any

DESCRIPTOR = 3

Message = dict[str, Any]


class Channel:
    def __init__(self) -> None:
        os.set_inheritable(DESCRIPTOR, False)
        self._socket = socket.socket(fileno=DESCRIPTOR)
        self._socket.setblocking(True)
        # Reentrant, since a finaliser may print at any moment.
        self._lock = threading.RLock()
        self._pid = os.getpid()

    @property
    def is_ours(self) -> bool:
        """False in a fork, whose writes would mix with its parent's."""
        return os.getpid() == self._pid

    def send(self, message: Message) -> None:
        """Unbuffered, so that a crash loses nothing."""
        if not self.is_ours:
            return
        line = json.dumps(message, allow_nan=False).encode() + b"\n"
        with self._lock:
            self._socket.sendall(line)

    def __iter__(self) -> Iterator[Message]:
        return map(json.loads, self._socket.makefile("rb"))
