"""The surrogate's QP, and two methods for its dual, which has only box constraints.

The dual is to minimise ½ αᵀQα + boundsᵀα for 0 ≤ α ≤ costs, with Q = matrix matrixᵀ / λ.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

ACCURACY = 1e-5
"""The `Problem.residual` that both methods aim for."""


@dataclass(frozen=True)
class Problem:
    """Minimise λ/2 ‖β‖² + Σ costs · max(0, matrix β − bounds) over β.

    This is the paper's problem with each slack written as the hinge that it equals at the optimum.
    """

    matrix: Array
    bounds: Array
    costs: Array
    regularization: float

    def residual(self, multipliers: Array) -> float:
        """How far the rows are from the optimality conditions, as a share of σ. It needs λ > 0.

        A row may be broken only if its multiplier is at its cost, and slack only if it is zero.
        """
        excess = self.matrix @ self.weights(multipliers) - self.bounds
        stiffness = np.einsum("ij,ij->i", self.matrix, self.matrix) / self.regularization
        errors = np.clip(excess, -multipliers * stiffness, (self.costs - multipliers) * stiffness)
        return float(np.abs(errors).max() / np.abs(self.bounds).max())

    def weights(self, multipliers: Array) -> Array:
        """β = −matrixᵀα / λ."""
        return -(multipliers @ self.matrix) / self.regularization


def active_set(problem: Problem) -> Array | None:
    """The multipliers α, freed one at a time from zero; or None if that takes too long.

    With consistent answers only a few comparisons bind, and this is several times as fast as
    the interior-point method. Its answer must be checked, since its systems can be singular.
    """
    from scipy.linalg.lapack import dposv

    matrix, costs = problem.matrix, problem.costs / problem.regularization
    tolerance = ACCURACY / 2 * np.abs(problem.bounds).max()
    lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix)) + 1e-100
    alpha, gradient = np.zeros(len(costs)), problem.bounds.copy()
    sides = np.full(len(costs), -1.0)  # −1 at the lower bound, 1 at the upper one, 0 if free
    settled = True
    # Past this many steps the interior-point method is the quicker one.
    for _ in range(max(80, 2 * len(costs) // 5)):
        if settled:
            pulls = sides * gradient - tolerance
            entering = (pulls / lengths).argmax()
            if pulls[entering] <= 0:
                return np.clip(alpha, 0, costs) * problem.regularization
            sides[entering] = 0
        (free,) = (sides == 0).nonzero()
        if not len(free):
            settled = True
            continue
        rows = matrix[free]
        system = rows @ rows.T
        system.flat[:: len(free) + 1] *= 1 + 1e-14
        _, step, failed = dposv(system, -gradient[free])
        if failed:
            break
        values = alpha[free]
        room = np.where(step > 0, costs[free] - values, values) / (np.abs(step) + 1e-200)
        blocking = room.argmin()
        settled = room[blocking] >= 1
        if not settled:
            sides[free[blocking]] = 1 if step[blocking] > 0 else -1
            step *= room[blocking]
        alpha[free] = values + step
        gradient += matrix @ (step @ rows)
    return None


def interior_point(problem: Problem) -> Array:
    """The multipliers α by Mehrotra's method, in about 16 steps of one Cholesky factor each."""
    from scipy.linalg.lapack import dpotrf, dpotrs

    matrix, count = problem.matrix, len(problem.bounds)
    # In units of σ, so that the tolerances hold for any σ.
    unit = np.abs(problem.bounds).max()
    bounds, costs = problem.bounds / unit, problem.costs / unit
    hessian = matrix @ matrix.T / problem.regularization
    stiffness = hessian.diagonal().copy()
    ridge = 1e-15 * stiffness
    alpha = np.full(count, costs.min() / 20)
    # The distances to the lower and the upper bounds, and those bounds' multipliers.
    gaps = np.concatenate([alpha, costs - alpha])
    duals = np.full(2 * count, 100.0)
    system = np.empty_like(hessian)
    for _ in range(100):
        gradient = hessian @ gaps[:count] + bounds
        # The test of Problem.residual. Rounding puts a floor under it, so a tiny gap will do too.
        room = gaps.reshape(2, count) * stiffness
        residual = np.abs(np.minimum(np.maximum(gradient, -room[1]), room[0])).max()
        centre = gaps @ duals
        if residual <= ACCURACY or centre <= 1e-15 * abs(bounds @ gaps[:count]):
            break
        ratios = duals / gaps
        np.copyto(system, hessian)
        system.flat[:: count + 1] += ratios[:count] + ratios[count:] + ridge
        factor, failed = dpotrf(system.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            ridge *= 100
            continue

        move = dpotrs(factor, -gradient, lower=True)[0]
        gap_step = np.concatenate([move, -move])
        dual_step = -duals - ratios * gap_step
        length = _longest_step(gaps, gap_step, duals, dual_step)
        shrink = (gaps + length * gap_step) @ (duals + length * dual_step) / centre
        target = (shrink**3 * centre / (2 * count) - gap_step * dual_step) / gaps

        move = dpotrs(factor, target[:count] - target[count:] - gradient, lower=True)[0]
        gap_step = np.concatenate([move, -move])
        dual_step = target - duals - ratios * gap_step
        length = 0.995 * _longest_step(gaps, gap_step, duals, dual_step)
        gaps += length * gap_step
        duals += length * dual_step
    return gaps[:count] * unit


def _longest_step(gaps: Array, gap_step: Array, duals: Array, dual_step: Array) -> float:
    return -1 / min((gap_step / gaps).min(), (dual_step / duals).min(), -1.0)
