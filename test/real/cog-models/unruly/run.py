import ctypes
import os
import subprocess
import threading
import time
from collections.abc import Iterator

from cog import BaseRunner, CancelationException, Input

ACTS = ["report", "noise", "raise", "sleep", "crash", "hang", "sicken", "bad-metric"]


class Runner(BaseRunner):
    healthy = True
    cancels = 0

    def healthcheck(self) -> bool:
        return self.healthy

    def run(self, act: str = Input(choices=ACTS)) -> Iterator[int]:
        if act == "sleep":
            try:
                yield os.getpid()
                time.sleep(600)
            except CancelationException:
                self.cancels += 1
                raise
        yield os.getpid()
        if act == "report":
            yield self.cancels
        elif act == "noise":
            print('{"type": "done", "id": 1}')
            os.write(1, b"from a descriptor \xff\n")
            subprocess.run(["echo", "from a child"], check=True)
            thread = threading.Thread(target=self.record_metric, args=("threaded", True))
            thread.start()
            thread.join()
            ctypes.CDLL(None).printf(b"from C, with no newline")
        elif act == "raise":
            raise ValueError("no such colour")
        elif act == "crash":
            print("about to read address 0")
            ctypes.string_at(0)
        elif act == "hang":
            yield subprocess.Popen(["sleep", "600"]).pid
            # PyDLL keeps the interpreter's lock, so no Python code runs from here on.
            while True:
                ctypes.PyDLL(None).sleep(600)
        elif act == "sicken":
            self.healthy = False
        elif act == "bad-metric":
            self.record_metric("predict_time", 1)
