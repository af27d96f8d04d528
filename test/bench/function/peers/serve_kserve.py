import functools
import os
from typing import Any

import kserve
import uvicorn
from work import WORKERS, Batcher


class LoopbackConfig(uvicorn.Config):  # type: ignore[misc]
    """KServe has no option for its address, and would listen on every interface."""

    def __init__(self, app: str, **options: Any) -> None:
        super().__init__(app, **{**options, "host": "127.0.0.1", "access_log": False})


@functools.cache
def batcher() -> Batcher:
    """Made at the first request, since a session cannot be sent to a worker process."""
    return Batcher()


class Function(kserve.Model):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("function")
        self.ready = True

    async def predict(self, payload: dict[str, Any], headers: Any = None) -> dict[str, Any]:
        return {"predictions": [await batcher().answer(payload["instances"][0])]}


if __name__ == "__main__":
    uvicorn.Config = LoopbackConfig
    options = {"enable_grpc": False, "enable_latency_logging": False}
    kserve.ModelServer(http_port=int(os.environ["PORT"]), workers=WORKERS, **options).start([Function()])
