import os
import tempfile
from typing import Any

from cog import BaseModel, BaseRunner, File, Input, Path, Secret


class Output(BaseModel):
    joined: Path
    parts: list[Path]
    received: dict[str, Any]
    note: str | None = None


class Runner(BaseRunner):
    def setup(self) -> None:
        self.run(documents=[])

    def run(
        self,
        documents: list[Path] = Input(description="Text files", accept=".txt"),
        image: Path | None = Input(description="Not needed"),
        legacy: File = Input(default=None, deprecated=True),
        token: Secret = Input(default=None),
        scale: float = 2,
        code: str = Input(default="ab", regex=r"(?i)^[a-z]+\Z"),
        size: int | str = 1,
    ) -> Output:
        parts = [Path(tempfile.mkdtemp()) / "part.txt" for _ in documents]
        for document, part in zip(documents, parts, strict=True):
            part.write_text(document.read_text().upper())
        Path("output.txt").write_text("+".join(part.read_text() for part in parts))
        if token:
            print("The token is", token.get_secret_value())
        received = {
            "image": image,
            "legacy": legacy and legacy.read().decode(),
            "token": token and len(token.get_secret_value()),
            "scale": repr(scale),
            "code": code.lower(),
            "size": size,
            "unit": os.environ["UNIT"],
            "written": [str(part) for part in parts],
        }
        return Output(joined=Path("output.txt"), parts=parts, received=received)
