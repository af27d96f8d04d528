"""Answers the worker's requests. python-process.ts has the other end."""

import os
import threading
from typing import NoReturn

import cog

from .calls import Call, Calls, Work
from .channel import Channel, Message
from .inputs import mark_missing_defaults
from .model import Model
from .reporting import report_to


class Host:
    _model: Model

    def __init__(self, channel: Channel, calls: Calls) -> None:
        self._channel = channel
        self._calls = calls

    def listen(self) -> NoReturn:
        try:
            for request in self._channel:
                self._take(request)
        finally:
            os._exit(1)

    def _take(self, request: Message) -> None:
        call_id, calls = request["id"], self._calls
        match request["type"]:
            case "describe":
                calls.submit(Call(call_id, Work(lambda: self._load(request).describe())))
            case "setup":
                calls.submit(Call(call_id, Work(lambda: self._load(request).set_up(), encode=ignore)))
            case "call":
                calls.submit(Call(call_id, self._model.work(request["input"], request.get("folder"))))
            case "check-health":
                calls.submit_aside(Call(call_id, Work(self._model.check_health, encode=bool)))
            case "cancel":
                calls.cancel(call_id)

    def _load(self, request: Message) -> Model:
        self._model = Model(request["reference"], request["role"])
        return self._model


def ignore(_value: object) -> None:
    return None


def serve() -> NoReturn:
    channel = Channel()
    calls = Calls(channel, cog.CancelationException)
    report_to(channel)
    mark_missing_defaults()
    threading.Thread(target=Host(channel, calls).listen, daemon=True).start()
    calls.run_forever()
