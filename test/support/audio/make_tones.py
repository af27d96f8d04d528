"""Writes the encoded tones beside this file. It needs `pip install av soundfile`."""

import math
import struct
from pathlib import Path

import av
import soundfile

FLAC_MODES = ["indep", "left_side", "right_side", "mid_side"]
# Name, codec, rate, seconds and the codec's options.
FILES: list[tuple[str, str, int, float, dict[str, str]]] = [
    *[
        (f"{codec}.wav", f"pcm_{codec}", 8000, 0.05, {})
        for codec in ["u8", "s24le", "s32le", "f32le", "f64le"]
    ],
    *[(f"{codec}.wav", f"pcm_{codec}", 8000, 0.05, {}) for codec in ["alaw", "mulaw"]],
    ("s16le.wav", "pcm_s16le", 8000, 0.2, {}),
    *[(f"{mode}.flac", "flac", 8000, 0.2, {"ch_mode": mode}) for mode in FLAC_MODES],
    ("fixed.flac", "flac", 8000, 0.2, {"lpc_type": "fixed"}),
    ("tone.mp3", "libmp3lame", 44100, 0.5, {"b": "64k"}),
    ("opus.ogg", "libopus", 48000, 0.5, {"b": "64k"}),
    ("opus.webm", "libopus", 48000, 0.5, {"b": "64k"}),
]


def tones(rate: int, seconds: float) -> av.AudioFrame:
    """440 Hz at half scale on the left, and 1000 Hz at a quarter on the right."""
    count = round(rate * seconds)
    samples = [
        round(size * math.sin(2 * math.pi * hertz * at / rate))
        for at in range(count)
        for size, hertz in [(16384, 440), (8192, 1000)]
    ]
    frame = av.AudioFrame("s16", "stereo", count)
    frame.planes[0].update(struct.pack(f"<{len(samples)}h", *samples))
    frame.sample_rate = rate
    frame.pts = 0
    return frame


for name, codec, rate, seconds, options in FILES:
    with av.open(str(Path(__file__).with_name(name)), "w") as file:
        stream = file.add_stream(codec, rate, options, layout="stereo")
        file.mux(stream.encode(tones(rate, seconds)) + stream.encode(None))

# FFmpeg's own Vorbis encoder loses most of the second tone.
vorbis = tones(44100, 0.5).to_ndarray().reshape(-1, 2)
soundfile.write(Path(__file__).with_name("vorbis.ogg"), vorbis, 44100, subtype="VORBIS")
