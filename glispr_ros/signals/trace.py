"""One signal over one run."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Trace:
    """One signal over one run. A limit that is absent is infinite."""

    time: np.ndarray
    values: np.ndarray
    target: float | None = None
    min: float = -math.inf
    max: float = math.inf
    name: str = ""
