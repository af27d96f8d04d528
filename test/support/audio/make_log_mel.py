"""Writes log-mel.json with Whisper's own feature extractor. It needs `pip install transformers`."""

import json
import math
from pathlib import Path

from transformers import WhisperFeatureExtractor

BANDS, FRAMES = 80, 10
samples = [
    0.5 * math.sin(2 * math.pi * 440 * at / 16000) + 0.1 * math.sin(at * at / 700) for at in range(1120)
]
features = WhisperFeatureExtractor(BANDS)(
    samples, sampling_rate=16000, max_length=160 * FRAMES
).input_features[0]
values = [round(float(value), 4) for row in features for value in row]
Path(__file__).with_name("log-mel.json").write_text(
    json.dumps({"bands": BANDS, "frames": FRAMES, "values": values})
)
