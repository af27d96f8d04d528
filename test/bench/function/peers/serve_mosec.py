from typing import Any

import orjson
from mosec import Server, Worker
from work import BATCH, WORKERS, load_work


class Function(Worker):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.work = load_work()

    def deserialize(self, data: bytes) -> Any:
        return orjson.loads(data)["text"]

    def serialize(self, data: Any) -> Any:
        return orjson.dumps(data)

    def forward(self, data: Any) -> Any:
        return self.work(data) if BATCH > 1 else self.work([data])[0]


if __name__ == "__main__":
    server = Server()
    server.append_worker(Function, num=WORKERS, max_batch_size=BATCH, max_wait_time=1)
    server.run()
