"""What the score is expected to look like before any answer: a bowl, with bumps.

The sizes were chosen on the calibration benchmark's tuning loops.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, squared_distances

_PULL_TO_MIDDLE = 0.7
_BOWL = 1.5
_RIM = 0.1
_TILT = 0.9
_CURVATURE = 0.55
_BUMPS = 1.0
_BUMP_WIDTH = 0.8


class Prior:
    """A Gaussian process: a parabola of uncertain shape for each gain, plus a Matérn 5/2 term.

    Args:
        initial: The place of the initial gains.
        corner: The place of the box's upper corner.
    """

    def __init__(self, initial: Array, corner: Array) -> None:
        # The ranges and the initial gains are both the user's guesses at where good gains lie.
        # The middle of a very wide range is the poorer guess, so its pull is limited.
        self._centre = initial - _PULL_TO_MIDDLE * initial / np.maximum(corner, 1.0)
        self._corner = corner

    def mean(self, places: Array) -> Array:
        """The expected score at each place."""
        rim = (places / self._corner) ** 2
        return (_BOWL * (places - self._centre) ** 2 + _RIM * rim * rim).sum(axis=1)

    def covariance(self, places: Array, others: Array) -> Array:
        """The covariance of the scores at places[i] and others[j], at [i, j]."""
        r = np.sqrt(5 / _BUMP_WIDTH**2 * squared_distances(places, others))
        bumps = _BUMPS**2 * (1 + r + r * r / 3) * np.exp(-r)
        return bumps + self._parabolas(places) @ self._parabolas(others).T

    def variance(self, places: Array) -> Array:
        """The diagonal of `covariance(places, places)`."""
        return _BUMPS**2 + (self._parabolas(places) ** 2).sum(axis=1)

    def _parabolas(self, places: Array) -> Array:
        offsets = places - self._centre
        return np.hstack([_TILT * offsets, _CURVATURE * offsets**2])
