"""Find the surrogate's weights with the solver that the settings name."""

from __future__ import annotations

import logging

import numpy as np

from ..arrays import Array
from .qp import ACCURACY, Problem, active_set, interior_point

SOLVERS = ("builtin", "osqp")

_LOGGER = logging.getLogger("glispr_ros.engine.solvers")  # The name that the manual gives.
_ACCEPTED_RESIDUAL = 1e-3


def solve(problem: Problem, solver: str = "builtin") -> Array:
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
            "OSQP's fit misses optimality by %.2g σ, so the built-in solver replaces it.",
            residual,
        )
    return _solve_builtin(problem)


def _solve_builtin(problem: Problem) -> Array:
    multipliers = active_set(problem)
    if multipliers is None or not problem.residual(multipliers) <= ACCURACY:
        multipliers = interior_point(problem)
    return problem.weights(multipliers)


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
    return _solve_builtin(Problem(problem.matrix, problem.bounds, problem.costs, 1e-9))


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
