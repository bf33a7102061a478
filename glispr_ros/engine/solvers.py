"""Solvers for the surrogate's weights."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Array

SOLVERS = ("interior_point", "osqp")

_LOGGER = logging.getLogger(__name__)
_ACCEPTED_GAP = 1e-3


class Solution(NamedTuple):
    """The weights β, and one multiplier α a row."""

    weights: Array
    multipliers: Array


@dataclass(frozen=True)
class Problem:
    """Minimise λ/2 ‖β‖² + Σ costs · max(0, matrix β − bounds) over β.

    This is the paper's problem with each slack written as the hinge that it equals at the optimum.
    """

    matrix: Array
    bounds: Array
    costs: Array
    regularization: float

    def cost(self, weights: Array) -> float:
        """The objective at `weights`."""
        slacks = np.maximum(self.matrix @ weights - self.bounds, 0)
        return float(self.regularization / 2 * weights @ weights + self.costs @ slacks)

    def gap(self, solution: Solution) -> float:
        """A bound on the share of a solution's cost that lies above the optimum, for λ > 0."""
        multipliers = np.clip(solution.multipliers, 0, self.costs)
        pull = self.matrix.T @ multipliers
        dual = -pull @ pull / (2 * self.regularization) - self.bounds @ multipliers
        cost = self.cost(solution.weights)
        return float((cost - max(dual, 0.0)) / cost) if cost else 0.0


def solve(problem: Problem, solver: str = "interior_point") -> Solution:
    """Solve as an LP if λ = 0, and otherwise as a QP with `solver`."""
    if (problem.bounds >= 0).all():
        # Nothing but ties, which the zero function explains.
        return Solution(np.zeros(problem.matrix.shape[1]), np.zeros(len(problem.bounds)))
    if problem.regularization == 0:
        return _solve_lp(problem)
    if solver == "osqp":
        solution = _solve_osqp(problem)
        gap = problem.gap(solution)
        if gap <= _ACCEPTED_GAP:
            return solution
        _LOGGER.warning(
            "OSQP's fit may cost %.2g%% more than the optimum; solving it by interior point.",
            100 * gap,
        )
    return _solve_interior_point(problem)


def _solve_interior_point(problem: Problem) -> Solution:
    """Mehrotra's method on the dual: minimise ½ αᵀQα + boundsᵀα for 0 ≤ α ≤ costs.

    Here Q = matrix matrixᵀ / λ, and β = −matrixᵀα / λ. Each step takes one Cholesky factor.
    """
    from scipy.linalg.lapack import dpotrf, dpotrs

    matrix, count = problem.matrix, len(problem.bounds)
    # In units of σ, so that the tolerances hold for any σ.
    unit = np.abs(problem.bounds).max()
    bounds, costs = problem.bounds / unit, problem.costs / unit
    hessian = matrix @ matrix.T / problem.regularization
    ridge = 1e-15 * hessian.diagonal()
    alpha = np.full(count, costs.min() / 20)
    # The distances to the lower and the upper bounds, and those bounds' multipliers.
    gaps = np.concatenate([alpha, costs - alpha])
    duals = np.full(2 * count, 100.0)
    for _ in range(100):
        gradient = hessian @ gaps[:count] + bounds
        residual = gradient - duals[:count] + duals[count:]
        centre = gaps @ duals
        size = abs(bounds @ gaps[:count])
        # Rounding puts a floor under the residual, so a tiny gap ends the search too.
        if centre <= (1e-8 if np.abs(residual).max() <= 1e-5 else 1e-12) * size:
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
    alpha = gaps[:count] * unit
    return Solution(-matrix.T @ alpha / problem.regularization, alpha)


def _longest_step(gaps: Array, gap_step: Array, duals: Array, dual_step: Array) -> float:
    return -1 / min((gap_step / gaps).min(), (dual_step / duals).min(), -1.0)


def _solve_lp(problem: Problem) -> Solution:
    from scipy.optimize import linprog

    count, size = problem.matrix.shape
    result = linprog(
        np.concatenate([np.zeros(size), problem.costs]),
        A_ub=np.hstack([problem.matrix, -np.eye(count)]),
        b_ub=problem.bounds,
        bounds=[(None, None)] * size + [(0, None)] * count,
        method="highs",
    )
    if result.status == 0:
        return Solution(result.x[:size], -result.ineqlin.marginals)
    _LOGGER.warning("HiGHS failed on the fit (%s); solving it with λ = 1e-9.", result.message)
    return _solve_interior_point(Problem(problem.matrix, problem.bounds, problem.costs, 1e-9))


def _solve_osqp(problem: Problem) -> Solution:
    """OSQP on the dual, where it does better than on the primal."""
    import osqp
    from scipy import sparse

    matrix, count = problem.matrix, len(problem.bounds)
    solver = osqp.OSQP()
    solver.setup(
        P=sparse.csc_matrix(np.triu(matrix @ matrix.T)),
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
    return Solution(-matrix.T @ scaled, scaled * problem.regularization)
