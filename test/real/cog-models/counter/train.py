import json
import time
from collections import Counter

from cog import BaseModel, Input, Path, current_scope


class TrainingOutput(BaseModel):
    weights: Path


def train(
    corpus: Path = Input(description="A text file"),
    boost: int = Input(default=1, ge=1),
    seconds: float = 0,
) -> TrainingOutput:
    counts = Counter(corpus.read_text().split() * boost)
    print(f"Counted {len(counts)} words")
    current_scope().record_metric("vocabulary", len(counts))
    time.sleep(seconds)
    Path("counts.json").write_text(json.dumps(counts))
    return TrainingOutput(weights=Path("counts.json"))
