"""Choose the surrogate's shape ε by leave-one-out cross-validation.

One comparison is left out at a time, never one that involves the best. It counts as predicted
if the fit to the others meets its constraint, margin σ included.

That seldom takes a refit. If a comparison's constraint is slack in the full fit, the fit is the
same without it: predicted. If it is broken, it stays broken: missed. If it binds with a positive
multiplier and the multipliers are unique, the fit without it must break it, or else that fit
would solve the full problem with a multiplier of zero: missed. The multipliers are unique when
λ > 0 and the binding comparisons form no cycle.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..history import History
from .qp import Problem
from .settings import SharedSettings
from .solvers import solve
from .surrogate import Fitting

_MARGIN = 1e-3
"""A constraint binds if it is within this share of σ of its bound."""


def recalibrate(history: History, settings: SharedSettings, current: float) -> float:
    """The shape with the fewest misses, and among those the one nearest `current`."""
    fitting = Fitting(history, settings)
    nearest_first = sorted(settings.shapes, key=lambda shape: abs(math.log(shape / current)))
    if fitting.with_best.all():
        return nearest_first[0]
    return min(nearest_first, key=lambda shape: count_misses(fitting, shape, settings))


def count_misses(fitting: Fitting, shape: float, settings: SharedSettings) -> int:
    """How many comparisons are mispredicted by the fit that leaves them out."""
    problem = fitting.problem(shape)
    margin = _MARGIN * settings.tolerance
    excess = np.full(len(fitting.with_best), -np.inf)
    weights = solve(problem, settings.solver)
    np.maximum.at(excess, fitting.source, problem.matrix @ weights - problem.bounds)
    missed = excess > -margin
    binding = np.abs(excess) <= margin
    doubtful = binding if settings.regularization == 0 else _on_cycles(fitting, binding)
    for comparison in np.flatnonzero(doubtful & ~fitting.with_best):
        missed[comparison] = _excess_without(problem, fitting.source == comparison) > margin
    return int((missed & ~fitting.with_best).sum())


def _excess_without(problem: Problem, rows: Array) -> float:
    """By how much the fit that leaves out `rows` breaks them."""
    rest = Problem(
        problem.matrix[~rows], problem.bounds[~rows], problem.costs[~rows], problem.regularization
    )
    return float((problem.matrix[rows] @ solve(rest) - problem.bounds[rows]).max())


def _on_cycles(fitting: Fitting, among: Array) -> Array:
    """What is left of the comparisons `among` once all branches that end in a leaf are cut."""
    first, second, _ = fitting.comparisons
    size = max(first.max(), second.max()) + 1
    while True:
        degrees = np.bincount(np.concatenate([first[among], second[among]]), minlength=size)
        inner = among & (degrees[first] > 1) & (degrees[second] > 1)
        if inner.sum() == among.sum():
            return inner
        among = inner
