"""Solvers for the surrogate's weights."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from .arrays import Array

SOLVERS = ("interior_point", "osqp")

_LOGGER = logging.getLogger(__name__)
_ACCEPTED_RESIDUAL = 1e-3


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
        stiffness = (self.matrix**2).sum(axis=1) / self.regularization
        errors = np.clip(excess, -multipliers * stiffness, (self.costs - multipliers) * stiffness)
        return float(np.abs(errors).max() / np.abs(self.bounds).max())

    def weights(self, multipliers: Array) -> Array:
        """β = −matrixᵀα / λ."""
        return -self.matrix.T @ multipliers / self.regularization


def solve(problem: Problem, solver: str = "interior_point") -> Array:
    """β: from an LP if λ = 0, and otherwise from a QP by `solver`."""
    if (problem.bounds >= 0).all():
        # Nothing but ties, which the zero function explains.
        return np.zeros(problem.matrix.shape[1])
    if problem.regularization == 0:
        return _solve_lp(problem)
    if solver == "osqp":
        multipliers = _solve_osqp(problem)
        residual = problem.residual(multipliers)
        if residual <= _ACCEPTED_RESIDUAL:
            return problem.weights(multipliers)
        _LOGGER.warning(
            "OSQP's fit misses optimality by %.2g σ, so the interior-point solver replaces it.",
            residual,
        )
    return _solve_interior_point(problem)


def _solve_interior_point(problem: Problem) -> Array:
    """Mehrotra's method on the dual: minimise ½ αᵀQα + boundsᵀα for 0 ≤ α ≤ costs.

    Here Q = matrix matrixᵀ / λ. Each step takes one Cholesky factor.
    """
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
    for _ in range(100):
        gradient = hessian @ gaps[:count] + bounds
        # The test of Problem.residual. Rounding puts a floor under it, so a tiny gap will do too.
        room = gaps.reshape(2, count) * stiffness
        residual = np.abs(np.minimum(np.maximum(gradient, -room[1]), room[0])).max()
        centre = gaps @ duals
        if residual <= 1e-5 or centre <= 1e-15 * abs(bounds @ gaps[:count]):
            break
        ratios = duals / gaps
        system = hessian.copy()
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
    return problem.weights(gaps[:count] * unit)


def _longest_step(gaps: Array, gap_step: Array, duals: Array, dual_step: Array) -> float:
    return -1 / min((gap_step / gaps).min(), (dual_step / duals).min(), -1.0)


def _solve_lp(problem: Problem) -> Array:
    from scipy.optimize import linprog

    count, size = problem.matrix.shape
    unit = np.abs(problem.bounds).max()
    result = linprog(
        np.concatenate([np.zeros(size), problem.costs]),
        A_ub=np.hstack([problem.matrix, -np.eye(count)]),
        b_ub=problem.bounds / unit,
        bounds=[(None, None)] * size + [(0, None)] * count,
        method="highs",
    )
    if result.status == 0:
        return result.x[:size] * unit
    _LOGGER.warning("HiGHS failed on the fit (%s); solving it with λ = 1e-9.", result.message)
    return _solve_interior_point(Problem(problem.matrix, problem.bounds, problem.costs, 1e-9))


def _solve_osqp(problem: Problem) -> Array:
    """The multipliers α, from OSQP on the dual, where it does better than on the primal."""
    import osqp
    from scipy import sparse

    matrix, count = problem.matrix, len(problem.bounds)
    gram = matrix @ matrix.T
    # The tiny ridge keeps rounding from making the matrix indefinite, which OSQP refuses.
    gram += 1e-13 * np.diag(gram.diagonal())
    solver = osqp.OSQP()
    solver.setup(
        P=sparse.csc_matrix(np.triu(gram)),
        q=problem.bounds,
        A=sparse.identity(count, format="csc"),
        l=np.zeros(count),
        u=problem.costs / problem.regularization,
        eps_abs=1e-9,
        eps_rel=1e-9,
        max_iter=10_000,
        # By default the interval follows the clock, and the answer would too.
        adaptive_rho_interval=50,
        verbose=False,
    )
    is_old = osqp.__version__.startswith("0.")
    result = solver.solve() if is_old else solver.solve(raise_error=False)
    scaled = np.nan_to_num(np.array(result.x, dtype=float))
    return np.clip(scaled * problem.regularization, 0, problem.costs)
