"""The augmented sample set, over which GLISp-r rescales the terms of its acquisition function."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, squared_distances
from ..space.space import Space
from ..threads import one_openmp_thread

_RESTART = 10
_LLOYD_STEPS = 30


def augmented_points(space: Space, centroids: Array) -> Array:
    """What the augmented set adds to the samples, moved into the feasible set.

    These are the box's lowest and highest corners, and the midpoint of each pair among those
    corners and the centroids of the samples' clusters.
    """
    corners = np.outer([-1.0, 1.0], np.ones(space.dimension))
    centres = np.vstack([centroids, corners])
    pairs = np.tri(len(centres), k=-1, dtype=bool)
    return space.repair(np.vstack([(centres[:, None] + centres)[pairs] / 2, corners]))


class Clustering:
    """K-means of a growing set of samples.

    A fresh run costs as much as a fit, so there is one for every tenth sample
    only. In between, Lloyd's steps on all the samples go on from its centroids.
    """

    def __init__(self, clusters: int, seed: int) -> None:
        self._clusters = clusters
        self._seed = seed
        self._start = self._start_samples = np.empty(0)

    def centroids(self, samples: Array) -> Array:
        """The centroids, or the samples themselves while there are too few to cluster."""
        if len(samples) <= self._clusters:
            return samples
        count = max(len(samples) // _RESTART * _RESTART, self._clusters + 1)
        if not np.array_equal(samples[:count], self._start_samples):
            self._start, self._start_samples = self._k_means(samples[:count]), samples[:count]
        return _lloyd(samples, self._start)

    def _k_means(self, samples: Array) -> Array:
        from sklearn.cluster import KMeans

        # K-means warns if it cannot tell enough samples apart.
        distinct = np.unique(np.round(samples, 5), axis=0)
        if len(distinct) <= self._clusters:
            return distinct
        seed = (self._seed + len(samples)) % 2**32
        with one_openmp_thread():
            return KMeans(self._clusters, n_init=1, random_state=seed).fit(samples).cluster_centers_


def _lloyd(samples: Array, centroids: Array) -> Array:
    for _ in range(_LLOYD_STEPS):
        nearest = squared_distances(samples, centroids).argmin(axis=1)
        members = nearest == np.arange(len(centroids))[:, None]
        sizes = members.sum(axis=1, keepdims=True)
        moved = np.where(sizes > 0, members @ samples / np.maximum(sizes, 1), centroids)
        if (moved == centroids).all():
            break
        centroids = moved
    return centroids
