from cog import BasePredictor, Input


class Predictor(BasePredictor):
    def setup(self) -> None:
        self.greetings = {"english": "Hello", "french": "Bonjour"}

    def predict(
        self,
        name: str = Input(description="Whom to greet", min_length=1, max_length=40),
        language: str = Input(description="Which language", default="english", choices=["english", "french"]),
        times: int = Input(description="How many times", default=1, ge=1, le=5),
        shout: bool = Input(description="Use capitals", default=False),
    ) -> str:
        """Greets someone."""
        print(f"Greeting {name}")
        text = " ".join([f"{self.greetings[language]}, {name}!"] * times)
        return text.upper() if shout else text
