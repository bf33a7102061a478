"""The array type of the engine, and distances between batches of points."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"
"""A batch of points has one row a point."""


def squared_distances(points: Array, others: Array) -> Array:
    """‖points[i] − others[j]‖² at [i, j]. It is exactly zero between equal points."""
    # Imported here, like all of scipy, so that checking a config starts fast.
    from scipy.spatial.distance import cdist

    return cdist(points, others, "sqeuclidean")
