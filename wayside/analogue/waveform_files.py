"""Sampled values as WAV and CSV."""

import io
import wave
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Wave = NDArray[np.float64]

_FULL_SCALE = 0.9 * 32767


def wav_bytes(current: Wave, rate: int) -> tuple[bytes, float]:
    """16-bit mono, and the amperes that its full scale stands for."""
    peak = float(np.abs(current).max()) or 1.0
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(np.rint(current / peak * _FULL_SCALE).astype(np.int16).tobytes())
    return data.getvalue(), peak * 32767 / _FULL_SCALE


def csv_text(columns: Mapping[str, Wave]) -> str:
    text = io.StringIO()
    table = np.column_stack(list(columns.values()))
    np.savetxt(text, table, "%.9g", ",", header=",".join(columns), comments="")
    return text.getvalue()
