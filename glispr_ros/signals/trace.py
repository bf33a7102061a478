"""One signal over one run."""

from __future__ import annotations

import contextlib
import math
import reprlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Trace:
    """One signal over one run: `values` at `time`, in seconds. Lists become arrays.

    A limit that is absent, None or NaN is infinite. Raises ValueError for what is no number.
    """

    time: np.ndarray
    values: np.ndarray
    target: float | None = None
    min: float = -math.inf
    max: float = math.inf
    name: str = ""

    def __post_init__(self) -> None:
        for field in ("time", "values"):
            object.__setattr__(self, field, self._numbers(field, dimensions=1))
        for field, absent in (("target", None), ("min", -math.inf), ("max", math.inf)):
            number = float(self._numbers(field, dimensions=0))
            object.__setattr__(self, field, number if math.isfinite(number) else absent)

    def _numbers(self, field: str, dimensions: int) -> np.ndarray:
        given = getattr(self, field)
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            numbers = np.asarray(given, dtype=float)
            if numbers.ndim == dimensions:
                return numbers
        wanted = "a flat list of numbers" if dimensions else "a number or None"
        raise ValueError(f"A trace's {field} must be {wanted}, not {reprlib.repr(given)}.")
