"""Inverse distance weighting: a function that is lowest where there are fewest samples."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, squared_distances

_TINY = 1e-30


@dataclass(frozen=True)
class Exploration:
    """z(x) = Σ factors · arctan(scales / W(x)), with W(x) = Σ 1 / ‖x − xᵢ‖².

    The default is the IDW distance function of GLISp and GLISp-r. The methods take squared
    distances to the samples, at [point, i].
    """

    factors: Array = field(default_factory=lambda: np.array([-2 / math.pi]))
    scales: Array = field(default_factory=lambda: np.ones(1))

    def values(self, squared: Array) -> Array:
        """z at each point."""
        total = (1 / (squared + _TINY)).sum(axis=1, keepdims=True)
        return np.arctan(self.scales / total) @ self.factors

    def values_and_slopes(self, squared: Array) -> tuple[Array, Array]:
        """z, and ∂z/∂(dᵢ²) at [point, i]."""
        weights = 1 / (squared + _TINY)
        total = weights.sum(axis=1, keepdims=True)
        rate = (self.scales / (self.scales**2 + total * total)) @ self.factors
        return np.arctan(self.scales / total) @ self.factors, rate[:, None] * weights * weights


def c_glisp_exploration(samples: Array, best: int | None, progress: float) -> Exploration:
    """C-GLISp's variant, which pushes harder the more samples crowd the best.

    That push fades as `progress`, the share of the budget that is spent, goes to 1.
    """
    crowding = 1.0
    if best is not None and len(samples) > 1:
        squared = np.delete(squared_distances(samples[[best]], samples)[0], best)
        crowding = float((1 / (squared + _TINY)).sum())
    return Exploration(np.array([progress - 1, -progress]), np.array([crowding, 1.0]))
