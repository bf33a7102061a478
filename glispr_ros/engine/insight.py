"""What an optimizer has learned, in a form that is ready to plot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .findings import findings
from .optimizer import Optimizer
from .settings import read_value, whole
from .space.space import Space
from .threads import one_thread

__all__ = ["GainInsight", "findings", "learned"]

_MOST_POINTS = 10_000


@dataclass(frozen=True)
class GainInsight:
    """The fitted preference and risk along one gain, with the others held at their best values."""

    name: str
    values: tuple[float, ...]
    """Rising from the gain's min to its max, in its own units. The best value is among them."""
    preference: tuple[float, ...]
    """From 0 to 1, on one scale for all gains. Higher is liked more."""
    risk: tuple[float, ...]
    """From 0 to 1. Gains above 0.5 are taken to be unsafe. It is 0 until a run was unsafe."""


def learned(optimizer: Optimizer, points: int = 41) -> list[GainInsight]:
    """One GainInsight for each gain, in order; none while there is no best.

    Each has `points` values, or fewer for an integer gain that has too few. Constraints are
    ignored. The optimizer is left as it was.
    """
    count = read_value(whole(3, _MOST_POINTS), points, "points")
    best = optimizer.best
    if best is None:
        return []
    # This module is the engine's own window on these, so that they need not be public.
    space, strategy, history = optimizer._space, optimizer._strategy, optimizer._history
    row = np.array(space.read_values(best))
    lines = [_line(space, row, gain, count) for gain in range(space.dimension)]
    with one_thread():
        scores = [strategy.preference(history, space.to_points(line)) for line in lines]
        risks = [strategy.unsafe_probability(history, space.to_points(line)) for line in lines]
    lowest, highest = min(map(np.min, scores)), max(map(np.max, scores))
    flat = not highest > lowest or not any(
        query.reference is not None and query.answer != "unsure" for query in history.queries
    )
    return [
        GainInsight(
            gain.name,
            tuple(line[:, index].tolist()),
            (0.5,) * len(line)
            if flat
            else tuple(((highest - score) / (highest - lowest)).tolist()),
            tuple(np.clip(risk, 0.0, 1.0).tolist()),
        )
        for index, (gain, line, score, risk) in enumerate(
            zip(space.gains, lines, scores, risks, strict=True)
        )
    ]


def _line(space: Space, best: Array, gain: int, count: int) -> Array:
    """Rows that differ from `best` in one gain, evenly spaced on that gain's scale."""
    points = np.zeros((count, space.dimension))
    points[:, gain] = np.linspace(-1, 1, count)
    values = space.to_rows(points)[:, gain]
    if best[gain] not in values:
        inner = np.abs(points[1:-1, gain] - space.to_points(best)[0, gain])
        values[1 + np.argmin(inner)] = best[gain]
    values = np.unique(values)
    rows = np.tile(best, (len(values), 1))
    rows[:, gain] = values
    return rows
