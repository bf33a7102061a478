"""What the score is expected to look like before any answer: a bowl, with bumps."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, squared_distances

_BOWL = 1.0
_TILT = 0.8
_OWN_CURVATURE = 0.7
_SHARED_CURVATURE = 0.5
_BUMPS = 0.8
_BUMP_WIDTH = 0.8


class Prior:
    """A Gaussian process: a quadratic with uncertain coefficients, plus a Matérn 5/2 term."""

    def mean(self, places: Array) -> Array:
        """The expected score, which is lowest in the middle of the box."""
        return _BOWL * (places**2).sum(axis=1)

    def covariance(self, places: Array, others: Array) -> Array:
        """The covariance of the scores at places[i] and others[j], at [i, j]."""
        return _combine(
            squared_distances(places, others), places @ others.T, places**2 @ others.T**2
        )

    def variance(self, places: Array) -> Array:
        """The diagonal of `covariance(places, places)`."""
        squares = places**2
        return _combine(np.zeros(len(places)), squares.sum(axis=1), (squares**2).sum(axis=1))


def _combine(squared_distance: Array, product: Array, product_of_squares: Array) -> Array:
    r = np.sqrt(5 / _BUMP_WIDTH**2 * squared_distance)
    return (
        _BUMPS**2 * (1 + r + r * r / 3) * np.exp(-r)
        + product * (_TILT**2 + _SHARED_CURVATURE**2 * product)
        + _OWN_CURVATURE**2 * product_of_squares
    )
