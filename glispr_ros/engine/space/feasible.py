"""The set of points that meet the constraints, and a way onto it from outside."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import SettingsError
from .box import Box
from .constraints import Condition

TOLERANCE = 1e-6
"""The most by which any proposal breaks a constraint, in the user's units."""

_NEAR = 1e-9
"""How far outside a point may lie, in scaled units. This is what holds for very small gains."""
_INSIDE = 1e-12
"""How far past an inequality's boundary a step aims, in scaled units, so that `<` holds too."""
_NEWTON_STEPS = 50
_STALLS = 5


class FeasibleSet:
    """Gains at which a constraint is undefined, as in log(0), are outside the set."""

    def __init__(self, box: Box, conditions: Sequence[Condition]) -> None:
        self._box = box
        self.conditions = tuple(conditions)
        self._equal = np.array([each.relation == "==" for each in conditions], dtype=bool)
        self._strict = np.array([each.relation == "<" for each in conditions], dtype=bool)

    def met(self, rows: Array, near: float = _NEAR) -> Array:
        """Whether row i meets condition j, at [i, j]."""
        return self._within(self._box.to_points(rows), self._residuals(rows), near)

    def contains(self, points: Array) -> Array:
        """Whether each point is feasible once its discrete gains are rounded."""
        if not self.conditions:
            return np.ones(len(points), dtype=bool)
        return np.asarray(self.met(self._box.to_rows(points)).all(axis=1))

    def project(self, points: Array, movable: Array) -> tuple[Array, Array]:
        """Move each point to a feasible one nearby, changing only the `movable` gains.

        Discrete gains are taken as real. Returns the points, and for which of them it worked.
        """
        points = np.minimum(np.maximum(points, -1), 1)
        if not self.conditions:
            return points, np.ones(len(points), dtype=bool)
        arrived = np.zeros(len(points), dtype=bool)
        moving = np.arange(len(points))
        # A condition once broken stays in the step while it binds, or two would take turns.
        held = np.zeros((len(points), len(self.conditions)), dtype=bool)
        least, stalls = np.full(len(points), np.inf), np.zeros(len(points), dtype=int)
        for _ in range(_NEWTON_STEPS):
            if not moving.size:
                break
            residuals = self._relaxed(points[moving])
            broken = ~self._within(points[moving], residuals, _NEAR)
            arrived[moving] = ~broken.any(axis=1)
            worst = np.where(broken, np.abs(residuals), 0.0).max(axis=1)
            stalls[moving] += worst > 0.8 * least[moving]
            least[moving] = np.fmin(least[moving], worst)
            going = broken.any(axis=1) & np.isfinite(worst) & (stalls[moving] < _STALLS)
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
        jacobian = self._jacobian(points, residuals, 1e-7) * movable
        norms = np.linalg.norm(jacobian, axis=2)
        active = active & (norms > 0)
        norms[~active] = np.inf
        jacobian /= norms[:, :, None]
        with np.errstate(over="ignore"):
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

    def _jacobian(self, points: Array, residuals: Array, step: float) -> Array:
        """∂residual j / ∂gain k of point i, at [i, j, k], by differences into the box."""
        count, dimension = points.shape
        steps = np.where(points > 0, -step, step)
        shifted = points[:, None, :] + steps[:, :, None] * np.eye(dimension)
        changed = self._relaxed(shifted.reshape(-1, dimension)).reshape(count, dimension, -1)
        with np.errstate(all="ignore"):
            slopes = (changed - residuals[:, None, :]) / steps[:, :, None]
        return np.where(np.abs(slopes) < 1e150, slopes, 0.0).transpose(0, 2, 1)

    def _within(self, points: Array, residuals: Array, near: float) -> Array:
        excess = np.where(self._equal, np.abs(residuals), residuals)
        within = np.where(self._strict, excess < 0, excess <= TOLERANCE) & np.isfinite(excess)
        close = np.flatnonzero((within & (excess > 0)).any(axis=1))
        if close.size:
            # A wide difference, so that a double root such as (a − b)² == 0 has a slope too.
            slopes = np.abs(self._jacobian(points[close], residuals[close], 1e-4)).sum(axis=2)
            within[close] &= excess[close] <= near * slopes
        return within

    def _relaxed(self, points: Array) -> Array:
        return self._residuals(self._box.to_rows(points, rounded=False))

    def _residuals(self, rows: Array) -> Array:
        residuals = np.empty((len(self.conditions), len(rows)))
        rows = np.asfortranarray(rows)
        with np.errstate(all="ignore"):
            for index, condition in enumerate(self.conditions):
                try:
                    residuals[index] = condition.residual(rows)
                except ValueError as error:
                    raise SettingsError(
                        f"Constraint {condition.label}: {error}", ("constraints", condition.source)
                    ) from error
        return residuals.T
