"""Inverse distance weighting: a function that is lowest where there are fewest samples."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array, squared_distances

_TINY = 1e-30


@dataclass(frozen=True)
class Exploration:
    """z(x) = −Σ a · arctan(b / W(x)) over the `terms` (a, b), with W(x) = Σ 1 / ‖x − xᵢ‖².

    The default is the IDW distance function of GLISp and GLISp-r. The methods take squared
    distances to the samples, at [point, i].
    """

    terms: tuple[tuple[float, float], ...] = ((2 / math.pi, 1.0),)

    def values(self, squared: Array) -> Array:
        """z at each point."""
        return self._of_total((1 / (squared + _TINY)).sum(axis=1))

    def values_and_slopes(self, squared: Array) -> tuple[Array, Array]:
        """z, and ∂z/∂(dᵢ²) at [point, i]."""
        weights = 1 / (squared + _TINY)
        total = weights.sum(axis=1)
        rate = sum(-a * b / (b * b + total * total) for a, b in self.terms)
        return self._of_total(total), np.reshape(rate, (-1, 1)) * weights * weights

    def _of_total(self, total: Array) -> Array:
        return np.asarray(sum(-a * np.arctan(b / total) for a, b in self.terms))


def c_glisp_exploration(samples: Array, best: int | None, progress: float) -> Exploration:
    """C-GLISp's variant, which pushes harder the more samples crowd the best.

    That push fades as `progress`, the share of the budget that is spent, goes to 1.
    """
    crowding = 1.0
    if best is not None and len(samples) > 1:
        squared = np.delete(squared_distances(samples[[best]], samples)[0], best)
        crowding = float((1 / (squared + _TINY)).sum())
    return Exploration(((1 - progress, crowding), (progress, 1.0)))
