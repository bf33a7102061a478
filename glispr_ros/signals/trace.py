"""One signal over one run."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Trace:
    """One signal over one run. A limit that is absent is infinite."""

    name: str
    time: np.ndarray
    values: np.ndarray
    minimum: float = -math.inf
    maximum: float = math.inf
    target: float | None = None
