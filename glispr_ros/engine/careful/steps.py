"""How far apart two sets of gains are, and which ones lie within a step of each other."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..gain import Gain
from ..space import Space

_WIDEST_DECADES = 2.5
_LONGEST_INTEGER_STEP = 0.7
"""As a share of the longest step, which leaves room for the other gains to move too."""


class Steps:
    """*Places* are scaled points, stretched so that one unit means much the same for each gain.

    A unit is half of a gain's range, with two exceptions. Generous bounds on a log scale do not
    make a plant less sensitive, so a unit is at most 1.25 decades. And an integer gain with few
    values is shrunk until it can change by one.
    """

    def __init__(self, space: Space, longest: float) -> None:
        self._space = space
        self.longest = longest
        self.stretch: Array = np.array([_stretch(gain, longest) for gain in space.gains])

    def places(self, points: Array) -> Array:
        """The places of a batch of points."""
        return points * self.stretch

    def around(self, centres: Array, radius: float, rng: np.random.Generator) -> Array:
        """A random point within `radius` of each centre, which may lie outside the box."""
        moves = rng.standard_normal(centres.shape)
        lengths = radius * np.sqrt(rng.random((len(centres), 1)))
        return centres + moves * lengths / np.linalg.norm(moves, axis=1)[:, None] / self.stretch

    def confine(self, points: Array, anchors: Array) -> Array:
        """Rounded, feasible points near `points`, each within a step of one of the anchors."""
        nearest, distances = self.nearest(points, anchors)
        shares = (1 - 1e-9) * self.longest / np.maximum(distances, self.longest)
        points = self._space.repair(nearest + shares[:, None] * (points - nearest))
        return points[self.nearest(points, anchors)[1] <= self.longest]

    def nearest(self, points: Array, anchors: Array) -> tuple[Array, Array]:
        """For each point, the nearest of the anchors and the distance to it."""
        from scipy.spatial.distance import cdist

        distances = cdist(self.places(points), self.places(anchors))
        return anchors[distances.argmin(axis=1)], distances.min(axis=1)


def _stretch(gain: Gain, longest: float) -> float:
    logarithmic = gain.scale == "log"
    width = math.log10(gain.max) - math.log10(gain.min) if logarithmic else gain.max - gain.min
    stretch = max(1.0, width / _WIDEST_DECADES) if logarithmic else 1.0
    if not gain.integer:
        return stretch
    first_step = math.log10(1 + 1 / gain.min) if logarithmic else 1.0
    return min(stretch, _LONGEST_INTEGER_STEP * longest * width / (2 * first_step))
