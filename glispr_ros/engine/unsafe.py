"""Where the unsafe region lies, interpolated from the samples' labels as in C-GLISp."""

from __future__ import annotations

import numpy as np

from .arrays import Array, squared_distances
from .history import History

_TINY = 1e-30


class UnsafeRegion:
    """p(x) = Σ wᵢ(x) uᵢ / Σ wᵢ(x), with wᵢ = exp(−dᵢ²) / dᵢ² and dᵢ = ‖x − xᵢ‖.

    uᵢ is 1 for an unsafe sample and 0 for a safe one. Samples that are neither have no say.
    """

    def __init__(self, history: History) -> None:
        self._unsafe = history.unsafe.astype(float)
        self._labelled = (history.safe | history.unsafe).astype(float)

    def values(self, squared: Array) -> Array:
        """p at each point, from its squared distances to the samples."""
        weights = np.exp(-squared) / (squared + _TINY)
        return np.minimum((weights @ self._unsafe) / (weights @ self._labelled), 1.0)

    def slopes(self, squared: Array) -> Array:
        """∂p/∂(dᵢ²) at [point, i]."""
        inverse = 1 / (squared + _TINY)
        weights = np.exp(-squared) * inverse * self._labelled
        shares = weights / weights.sum(axis=1, keepdims=True)
        return shares * (1 + inverse) * ((shares @ self._unsafe)[:, None] - self._unsafe)


def unsafe_probability(history: History, points: Array) -> Array:
    """The probability that each point is unsafe."""
    if not history.unsafe.any():
        return np.zeros(len(points))
    return UnsafeRegion(history).values(squared_distances(points, history.points))
