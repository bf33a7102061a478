"""The augmented sample set, over which GLISp-r rescales the terms of its acquisition function."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .space import Space
from .threads import one_openmp_thread


def augmented_points(space: Space, samples: Array, clusters: int, seed: int) -> Array:
    """What the augmented set adds to the samples, moved into the feasible set.

    These are the box's lowest and highest corners, and the midpoint of each pair among those
    corners and the centroids of the samples' clusters.
    """
    corners = np.outer([-1.0, 1.0], np.ones(space.dimension))
    centres = np.vstack([_centroids(samples, clusters, seed), corners])
    first, second = np.triu_indices(len(centres), k=1)
    return space.repair(np.vstack([(centres[first] + centres[second]) / 2, corners]))


def _centroids(samples: Array, clusters: int, seed: int) -> Array:
    # K-means warns if it cannot tell enough samples apart.
    distinct = {tuple(row) for row in np.round(samples, 5).tolist()}
    if len(distinct) <= clusters:
        return samples if len(samples) <= clusters else np.array(sorted(distinct))
    from sklearn.cluster import KMeans

    with one_openmp_thread():
        return KMeans(clusters, n_init=1, random_state=seed).fit(samples).cluster_centers_
