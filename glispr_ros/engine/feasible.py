"""The set of points that meet the constraints, and a way onto it from outside."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .arrays import Array
from .box import Box
from .constraints import Condition
from .errors import SettingsError

TOLERANCE = 1e-6
"""The most by which any proposal breaks a constraint, in the user's units."""

_NEWTON_STEPS = 40
_DIFFERENCE = 1e-7
_INSIDE = 1e-12
"""How far past an inequality's boundary a step aims, in scaled units, so that `<` holds too."""


class FeasibleSet:
    """Gains at which a constraint is undefined, as in log(0), are outside the set."""

    def __init__(self, box: Box, conditions: Sequence[Condition]) -> None:
        self._box = box
        self.conditions = tuple(conditions)
        self._equal = np.array([each.relation == "==" for each in conditions], dtype=bool)
        self._strict = np.array([each.relation == "<" for each in conditions], dtype=bool)
        # A fixed tolerance would swallow a constraint on gains that are smaller than it.
        probes = np.random.default_rng(0).uniform(-1, 1, (15, box.dimension))
        sizes = np.abs(self._residuals(box.to_rows(probes)))
        self._size = np.median(np.where(np.isfinite(sizes), sizes, 1.0), axis=0)

    def met(self, rows: Array, relative: float = 1e-11) -> Array:
        """Whether row i meets condition j, at [i, j], to within a share of its typical size."""
        return self._within(self._residuals(rows), relative)

    def contains(self, points: Array) -> Array:
        """Whether each point is feasible once its integer gains are rounded."""
        if not self.conditions:
            return np.ones(len(points), dtype=bool)
        return np.asarray(self.met(self._box.to_rows(points)).all(axis=1))

    def project(self, points: Array, movable: Array) -> tuple[Array, Array]:
        """Move each point to a feasible one nearby, changing only the `movable` gains.

        Integer gains are taken as real. Returns the points, and for which of them it worked.
        """
        points = np.clip(points, -1, 1)
        arrived = np.full(len(points), not self.conditions)
        moving = np.flatnonzero(~arrived)
        # A condition once broken stays in the step while it binds, or two would take turns.
        held = np.zeros((len(points), len(self.conditions)), dtype=bool)
        for _ in range(_NEWTON_STEPS):
            if not moving.size:
                break
            residuals = self._relaxed(points[moving])
            broken = ~self._within(residuals, 1e-11)
            arrived[moving] = ~broken.any(axis=1)
            going = broken.any(axis=1) & np.isfinite(residuals).all(axis=1)
            moving = moving[going]
            if moving.size:
                active = held[moving] | broken[going] | self._equal
                step, held[moving] = self._step(points[moving], residuals[going], active, movable)
                points[moving] = np.clip(points[moving] + step, -1, 1)
                moving = moving[step.any(axis=1)]
        return points, arrived

    def _step(
        self, points: Array, residuals: Array, active: Array, movable: Array
    ) -> tuple[Array, Array]:
        """The shortest step that meets the linearised `active` conditions, and those that bind."""
        jacobian = self._jacobian(points, residuals, movable)
        norms = np.linalg.norm(jacobian, axis=2)
        active = active & (norms > 0)
        norms[~active] = np.inf
        jacobian /= norms[:, :, None]
        distances = np.clip(residuals / norms, -1e3, 1e3) + _INSIDE * (active & ~self._equal)
        ridge = 1e-10 * np.eye(len(self.conditions))
        for _ in range(3):
            gram = jacobian @ jacobian.transpose(0, 2, 1) + ridge
            multipliers = np.linalg.solve(gram, distances[:, :, None])
            step = -(multipliers * jacobian).sum(axis=1)
            blocked = (np.abs(points) >= 1) & (step * points > 0)
            slack = (multipliers[:, :, 0] < 0) & (residuals < 0) & ~self._equal
            if not (blocked.any() or slack.any()):
                break
            active &= ~slack
            jacobian *= active[:, :, None] & ~blocked[:, None, :]
            distances *= active
        longest = np.abs(step).max(axis=1, keepdims=True)
        return step / np.maximum(longest, 1.0), active

    def _jacobian(self, points: Array, residuals: Array, movable: Array) -> Array:
        """∂residual j / ∂gain k of point i, at [i, j, k], by differences into the box."""
        count, dimension = points.shape
        steps = np.where(points > 0, -_DIFFERENCE, _DIFFERENCE)
        shifted = points[:, None, :] + steps[:, :, None] * np.eye(dimension)
        changed = self._relaxed(shifted.reshape(-1, dimension)).reshape(count, dimension, -1)
        with np.errstate(all="ignore"):
            slopes = (changed - residuals[:, None, :]) / steps[:, :, None]
        usable = (np.abs(slopes) < 1e150) & movable[:, None]
        return np.where(usable, slopes, 0.0).transpose(0, 2, 1)

    def _within(self, residuals: Array, relative: float) -> Array:
        tolerance = np.minimum(relative * self._size, TOLERANCE)
        excess = np.where(self._equal, np.abs(residuals), residuals)
        return np.where(self._strict, excess < 0, excess <= tolerance) & np.isfinite(residuals)

    def _relaxed(self, points: Array) -> Array:
        return self._residuals(self._box.to_rows(points, rounded=False))

    def _residuals(self, rows: Array) -> Array:
        residuals = np.empty((len(rows), len(self.conditions)))
        with np.errstate(all="ignore"):
            for column, condition in enumerate(self.conditions):
                try:
                    residuals[:, column] = condition.residual(rows)
                except ValueError as error:
                    raise SettingsError(
                        f"Constraint {condition.label}: {error}", ("constraints", condition.source)
                    ) from error
        return residuals
