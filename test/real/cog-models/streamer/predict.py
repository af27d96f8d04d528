import asyncio

from cog import AsyncConcatenateIterator, BasePredictor, current_scope, streaming


class Predictor(BasePredictor):
    async def setup(self) -> None:
        self.loop = asyncio.get_running_loop()
        self.arrived = 0

    @streaming
    async def predict(self, prompt: str, company: int = 0) -> AsyncConcatenateIterator[str]:
        """Repeats the prompt word by word, once so many runs have asked for company."""
        assert asyncio.get_running_loop() is self.loop
        self.arrived += bool(company)
        for word in prompt.split():
            print(word)
            current_scope().record_metric("words", 1, mode="incr")
            self.record_metric("lengths", len(word), mode="append")
            yield f"{word} "
            while self.arrived < company:
                await asyncio.sleep(0.01)
        current_scope().metrics["timing"] = {"first": 0.5, "rest": [1, 2]}
