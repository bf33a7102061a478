"""The acquisition function: a weighted sum of the surrogate, exploration and the unsafe region."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, squared_distances
from ..unsafe import UnsafeRegion
from .exploration import Exploration
from .surrogate import Surrogate

_PIECE = 12_000


@dataclass(frozen=True)
class Acquisition:
    """a(x) = surrogate_weight · f̂(x) + exploration_weight · z(x) + unsafe_weight · p(x).

    Min-max rescaling only sets the weights: its offsets do not move the minimum. Each term
    depends on x through the squared distances dᵢ² to the samples alone, so those are found once,
    and ∇a = 2 Σ ∂a/∂(dᵢ²) · (x − xᵢ).
    """

    samples: Array
    surrogate: Surrogate
    surrogate_weight: float
    exploration: Exploration
    exploration_weight: float
    unsafe: UnsafeRegion | None = None
    unsafe_weight: float = 0.0

    def values(self, points: Array) -> Array:
        """a at each point."""
        # In pieces that fit the processor's cache, which is faster.
        size = max(_PIECE // len(self.samples), 1)
        return np.concatenate(
            [
                self._values(points[start : start + size])
                for start in range(0, len(points) or 1, size)
            ]
        )

    def _values(self, points: Array) -> Array:
        squared = squared_distances(points, self.samples)
        values = self.exploration_weight * self.exploration.values(squared)
        if self.surrogate_weight:
            values += self.surrogate_weight * self.surrogate.values(squared)
        if self.unsafe is not None:
            values += self.unsafe_weight * self.unsafe.values(squared)
        return values

    def values_and_gradients(self, points: Array) -> tuple[Array, Array]:
        """a and ∇a at each point."""
        squared = squared_distances(points, self.samples)
        values, slopes = self.exploration.values_and_slopes(squared)
        values, slopes = self.exploration_weight * values, self.exploration_weight * slopes
        if self.surrogate_weight:
            scores, score_slopes = self.surrogate.values_and_slopes(squared)
            values += self.surrogate_weight * scores
            slopes += self.surrogate_weight * score_slopes
        if self.unsafe is not None:
            values += self.unsafe_weight * self.unsafe.values(squared)
            slopes += self.unsafe_weight * self.unsafe.slopes(squared)
        return values, 2 * (slopes.sum(axis=1)[:, None] * points - slopes @ self.samples)


def spread(values: Array) -> float:
    """The divisor of min-max rescaling: max − min, or 1 where the values are all alike."""
    width = float(values.max() - values.min())
    return width if width > 1e-12 * abs(values).max() and width > 1e-100 else 1.0
