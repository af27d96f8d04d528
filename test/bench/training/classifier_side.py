"""Fine-tunes a sentence encoder as a classifier with PyTorch. Reads its job as JSON from standard input."""

import json
import random
import resource
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import torch
from transformers import AutoModel, AutoTokenizer, get_linear_schedule_with_warmup, logging

EPOCHS = 4
BATCH_SIZE = 32
POOL_BATCHES = 32
ENCODER_RATE = 1.5e-4
HEAD_RATE = 3e-3
LABEL_SMOOTHING = 0.1
WARMUP = 0.06

Example = tuple[list[int], int]


class Classifier(torch.nn.Module):
    """A linear head on the mean of the token vectors. The embeddings stay frozen."""

    def __init__(self, folder: str, labels: int, dtype: str) -> None:
        super().__init__()
        self.encoder = AutoModel.from_pretrained(folder, attn_implementation="sdpa", add_pooling_layer=False)
        self.encoder.embeddings.requires_grad_(False)
        self.head = torch.nn.Linear(self.encoder.config.hidden_size, labels)
        self.mixed = dtype == "bfloat16"

    def forward(self, batch: list[Example]) -> Any:
        ids = torch.nn.utils.rnn.pad_sequence([torch.tensor(tokens) for tokens, _ in batch], batch_first=True)
        mask = ids != self.encoder.config.pad_token_id
        with torch.autocast("cpu", dtype=torch.bfloat16, enabled=self.mixed):
            states = self.encoder(input_ids=ids, attention_mask=mask).last_hidden_state
        return self.head((states.float() * mask.unsqueeze(-1)).sum(1) / mask.sum(1, keepdim=True))


def targets_of(batch: list[Example]) -> Any:
    return torch.tensor([label for _, label in batch])


def chunks(examples: list[Example], size: int) -> list[list[Example]]:
    return [examples[start : start + size] for start in range(0, len(examples), size)]


def batches_by_length(examples: list[Example]) -> list[list[Example]]:
    return chunks(sorted(examples, key=lambda example: len(example[0])), BATCH_SIZE)


def deal_epoch(examples: list[Example]) -> list[list[Example]]:
    pools = chunks(random.sample(examples, len(examples)), POOL_BATCHES * BATCH_SIZE)
    batches = [batch for pool in pools for batch in batches_by_length(pool)]
    return random.sample(batches, len(batches))


def train(model: Classifier, batches: list[list[Example]]) -> float:
    """Returns the seconds of a median step."""
    encoder = [parameter for parameter in model.encoder.parameters() if parameter.requires_grad]
    groups = [{"params": encoder, "lr": ENCODER_RATE}, {"params": model.head.parameters(), "lr": HEAD_RATE}]
    optimiser = torch.optim.AdamW(groups, fused=True)
    schedule = get_linear_schedule_with_warmup(optimiser, round(WARMUP * len(batches)), len(batches))
    model.train()
    seconds = []
    for batch in batches:
        started = time.perf_counter()
        loss = torch.nn.functional.cross_entropy(
            model(batch), targets_of(batch), label_smoothing=LABEL_SMOOTHING
        )
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0, foreach=True)
        optimiser.step()
        schedule.step()
        optimiser.zero_grad()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def accuracy_on(model: Classifier, examples: list[Example]) -> float:
    model.eval()
    with torch.inference_mode():
        right = sum(
            int((model(batch).argmax(1) == targets_of(batch)).sum()) for batch in batches_by_length(examples)
        )
    return right / len(examples)


def main() -> None:
    job = json.load(sys.stdin)
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    torch.set_num_threads(job["threads"])
    torch.manual_seed(0)
    random.seed(0)
    tokenizer = AutoTokenizer.from_pretrained(job["model"])
    labels = sorted({row["category"] for row in job["training"]})

    def encode(rows: list[dict[str, str]]) -> list[Example]:
        tokens = tokenizer([row["text"] for row in rows], padding=False, truncation=True, max_length=256)
        return list(zip(tokens["input_ids"], [labels.index(row["category"]) for row in rows], strict=True))

    model = Classifier(job["model"], len(labels), job["dtype"])
    examples = encode(job["training"])
    batches = [batch for _ in range(EPOCHS) for batch in deal_epoch(examples)]
    result = {"stepSeconds": train(model, batches[: job.get("maxSteps")])}
    torch.save(model.state_dict(), Path(job["output"]) / "model.pt")
    result["seconds"] = time.time() - job["launchedAt"]
    result["peakBytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    if "test" in job:
        result["accuracy"] = accuracy_on(model, encode(job["test"]))
    print(json.dumps(result))


if __name__ == "__main__":
    main()
