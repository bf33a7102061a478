"""What each answer says about the difference d of two scores, candidate minus reference.

The unit of the score is set by the operator's noise here: a difference of 0.18 is judged rightly
about four times in five.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..history import History

NOISE = 0.18
_FAR = 1e3
_REMEMBERED = 200
"""Older answers are left out of the fit, which bounds its time."""


class Meaning(NamedTuple):
    """P(answer | d) ∝ P(lower < d + noise · N(0, 1) < upper) + slip."""

    lower: float
    upper: float
    noise: float
    slip: float
    """The chance of this answer by a wrong key, whatever d is."""


MEANINGS = {
    "better": Meaning(-_FAR, -0.05, NOISE, 0.02),
    "same": Meaning(-0.05, 0.05, NOISE, 0.004),
    # It ran safely, so it was not endlessly worse.
    "worse": Meaning(0.05, 3.0, NOISE, 0.02),
    # Only vaguely worse, since the best gains often lie next to unsafe ones.
    "unsafe": Meaning(1.3, _FAR, 0.6, 0.02),
}


class Answers:
    """The answers of a history, as arrays with one entry an answer."""

    def __init__(self, history: History) -> None:
        told = [
            (candidate, reference, MEANINGS[answer])
            for candidate, reference, answer in history.queries
            if answer in MEANINGS and reference not in (None, candidate)
        ][-_REMEMBERED:]
        self.candidates: Array = np.array([entry[0] for entry in told], dtype=int)
        self.references: Array = np.array([entry[1] for entry in told], dtype=int)
        meanings = np.array([entry[2] for entry in told]).reshape(-1, len(Meaning._fields))
        self._lower, self._upper, self._noise, self._slip = meanings.T

    def __len__(self) -> int:
        return len(self.candidates)

    def slopes(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """∂ log Z / ∂ mean and −∂² log Z / ∂ mean², for Z = P(answer) if d ~ N(mean, variance)."""
        from scipy.special import ndtr

        spread = np.sqrt(variance + self._noise**2)
        low, high = (self._lower - mean) / spread, (self._upper - mean) / spread
        at_low, at_high = normal_density(low), normal_density(high)
        scale = spread * (ndtr(high) - ndtr(low) + self._slip)
        slope = (at_low - at_high) / scale
        return slope, slope**2 - (low * at_low - high * at_high) / (spread * scale)


def normal_density(z: Array) -> Array:
    """The density of N(0, 1)."""
    return np.exp(-0.5 * np.minimum(z * z, 1e3)) / math.sqrt(2 * math.pi)
