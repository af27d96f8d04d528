import json

from cog import BasePredictor, Path


class Predictor(BasePredictor):
    def setup(self, weights: Path | None = None) -> None:
        self.counts: dict[str, int] = json.loads(weights.read_text()) if weights else {}

    def predict(self, word: str) -> int:
        return self.counts.get(word, 0)
