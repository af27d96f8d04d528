from typing import Any

from cog import BasePredictor
from work import Batcher


class Predictor(BasePredictor):
    def setup(self) -> None:
        self.batcher = Batcher()

    async def predict(self, text: str) -> Any:
        return await self.batcher.answer(text)
