"""The function that every peer serves. Its settings come from variables that start with BENCH_."""

import asyncio
import os
from collections.abc import Callable
from typing import Any

Work = Callable[[list[str]], list[Any]]

WORKERS = int(os.environ["BENCH_WORKERS"])
BATCH = int(os.environ["BENCH_BATCH"])
MAX_PADDING = 24


def group_by_length(rows: list[list[int]]) -> list[list[int]]:
    """The rows' indices, in groups that need little padding."""
    groups: list[list[int]] = []
    for index in sorted(range(len(rows)), key=lambda index: len(rows[index])):
        if not groups or sum(len(rows[index]) - len(rows[other]) for other in groups[-1]) > MAX_PADDING:
            groups.append([])
        groups[-1].append(index)
    return groups


def load_embedder(folder: str) -> Work:
    import numpy as np
    import onnxruntime
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(f"{folder}/tokenizer.json")
    tokenizer.no_padding()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = int(os.environ["BENCH_THREADS"])
    # Otherwise its threads spin between runs, on cores that the server and the client need.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    session = onnxruntime.InferenceSession(f"{folder}/onnx/model.onnx", options)

    def embed(texts: list[str]) -> list[Any]:
        rows = [tokenizer.encode(text).ids for text in texts]
        vectors: list[Any] = [None] * len(rows)
        for group in group_by_length(rows):
            width = len(rows[group[-1]])
            ids = np.array([rows[index] + [0] * (width - len(rows[index])) for index in group])
            mask = (ids > 0).astype(np.int64)
            feeds = {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)}
            sums = (mask[:, None, :].astype(np.float32) @ session.run(None, feeds)[0])[:, 0]
            units = sums / np.linalg.norm(sums, axis=1, keepdims=True)
            for index, vector in zip(group, units.tolist(), strict=True):
                vectors[index] = vector
        return vectors

    return embed


def load_work() -> Work:
    folder = os.environ.get("BENCH_MODEL")
    return load_embedder(folder) if folder else lambda texts: texts


class Batcher:
    """For the servers that have none of their own: runs together what arrived during the last batch."""

    def __init__(self) -> None:
        self.work = load_work()
        self.waiting: list[tuple[str, asyncio.Future[Any]]] = []
        self.task: asyncio.Task[None] | None = None

    async def answer(self, text: str) -> Any:
        if BATCH == 1:
            return self.work([text])[0]
        future = asyncio.get_running_loop().create_future()
        self.waiting.append((text, future))
        if self.task is None or self.task.done():
            self.task = asyncio.create_task(self.drain())
        return await future

    async def drain(self) -> None:
        while self.waiting:
            batch, self.waiting = self.waiting[:BATCH], self.waiting[BATCH:]
            results = await asyncio.to_thread(self.work, [text for text, _ in batch])
            for (_, future), result in zip(batch, results, strict=True):
                future.set_result(result)
