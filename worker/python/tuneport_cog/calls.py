"""Runs the model's functions, sync or async, and cancels them as Cog does."""

import asyncio
import ctypes
import inspect
import queue
import signal
import threading
import time
import traceback
from collections.abc import AsyncIterable, Callable
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from types import FrameType
from typing import Any, NoReturn

from .channel import Channel, Message
from .failures import describe_failure

INTERRUPT_INTERVAL_SECONDS = 0.02
LIBC = ctypes.CDLL(None)

current_id: ContextVar[int | None] = ContextVar("current_id", default=None)


@dataclass
class Work:
    begin: Callable[[], object]
    """Returns a value or an iterable, or the async form of either."""
    encode: Callable[[object], object] = lambda value: value
    streams: bool = False
    clean_up: Callable[[], None] = lambda: None


@dataclass
class Call:
    id: int
    work: Work
    canceled: bool = False
    task: "asyncio.Task[object] | None" = None


class Calls:
    """Sync code has the main thread, where a signal can interrupt it. All async code shares one loop."""

    def __init__(self, channel: Channel, cancellation: type[BaseException]) -> None:
        self._channel = channel
        self._cancellation = cancellation
        self._active: dict[int, Call] = {}
        self._queue: queue.SimpleQueue[Call] = queue.SimpleQueue()
        self._on_main_thread: Call | None = None
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        signal.signal(signal.SIGUSR1, self._on_interrupt)

    def run_forever(self) -> NoReturn:
        while True:
            copy_context().run(self._start, self._queue.get(), True)

    def submit(self, call: Call) -> None:
        self._active[call.id] = call
        self._queue.put(call)

    def submit_aside(self, call: Call) -> None:
        """For work that must not wait for the main thread."""
        self._active[call.id] = call
        threading.Thread(target=self._start, args=(call, False), daemon=True).start()

    def cancel(self, call_id: int) -> None:
        call = self._active.get(call_id)
        if call is None:
            return
        call.canceled = True
        if call.task:
            self._loop.call_soon_threadsafe(call.task.cancel)
        else:
            threading.Thread(target=self._interrupt, args=(call,), daemon=True).start()

    def _interrupt(self, call: Call) -> None:
        while self._on_main_thread is call:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)
            time.sleep(INTERRUPT_INTERVAL_SECONDS)

    def _on_interrupt(self, _signal: int, frame: FrameType | None) -> None:
        call = self._on_main_thread
        # Half a message would corrupt the channel, so that waits for the next signal.
        is_sending = any(each.f_code is Channel.send.__code__ for each, _ in traceback.walk_stack(frame))
        if call and call.canceled and not is_sending:
            self._on_main_thread = None
            raise self._cancellation()

    def _start(self, call: Call, interruptible: bool) -> None:
        current_id.set(call.id)
        try:
            try:
                if interruptible:
                    self._on_main_thread = call
                if call.canceled:
                    raise self._cancellation()
                value = call.work.begin()
                is_async = inspect.isawaitable(value) or isinstance(value, AsyncIterable)
                result = None if is_async else self._collect(call, value)
            finally:
                if interruptible:
                    self._on_main_thread = None
        except BaseException as error:
            return self._fail(call, error)
        if is_async:
            asyncio.run_coroutine_threadsafe(self._continue(call, value), self._loop)
        else:
            self._finish(call, {"type": "done", "result": result})

    async def _continue(self, call: Call, value: object) -> None:
        call.task = asyncio.current_task()
        try:
            if call.canceled:
                raise asyncio.CancelledError
            result = await self._collect_async(call, await value if inspect.isawaitable(value) else value)
        except BaseException as error:
            return self._fail(call, error)
        self._finish(call, {"type": "done", "result": result})

    def _collect(self, call: Call, value: Any) -> Any:
        if not call.work.streams:
            return call.work.encode(value)
        try:
            for piece in value:
                self._send_piece(call, piece)
        finally:
            if inspect.isgenerator(value):
                value.close()

    async def _collect_async(self, call: Call, value: Any) -> Any:
        if not isinstance(value, AsyncIterable):
            return self._collect(call, value)
        if not call.work.streams:
            return call.work.encode([piece async for piece in value])
        try:
            async for piece in value:
                self._send_piece(call, piece)
                # A generator that never awaits could otherwise not be canceled.
                await asyncio.sleep(0)
        finally:
            if inspect.isasyncgen(value):
                await value.aclose()

    def _send_piece(self, call: Call, piece: object) -> None:
        self._channel.send({"type": "piece", "id": call.id, "value": call.work.encode(piece)})

    def _fail(self, call: Call, error: BaseException) -> None:
        self._finish(call, {"type": "failed", "failure": describe_failure(error)})

    def _finish(self, call: Call, message: Message) -> None:
        del self._active[call.id]
        call.work.clean_up()
        # What C code has printed belongs to this call's log.
        LIBC.fflush(None)
        self._channel.send({**message, "id": call.id})
