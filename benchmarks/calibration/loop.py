"""A simulated closed loop, the experiment that every loop runs, and its score."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

Experiment = Sequence[Sequence[float]]
"""For each tick, the load and two noises."""
Response = Iterator[tuple[float, ...]]
"""For each tick, the tracking error and the command. A loop with several axes sums them up in
those two, and then gives the same pair for each axis."""

TICKS = 240
LOAD_TICK = TICKS // 2
DIVERGED = 1e3

# One fixed record of sensor noise, so that a loop's score is a function of its gains alone.
_NOISE = np.random.RandomState(0).standard_normal((TICKS, 2)).tolist()
EXPERIMENT = [(float(tick >= LOAD_TICK), *noise) for tick, noise in enumerate(_NOISE)]
"""A unit step is wanted from the start. The load is 0, then 1."""


def delay(ticks: int) -> Callable[[float], float]:
    """A line that returns what it was given `ticks` calls ago."""
    line = deque([0.0] * ticks)

    def delayed(value: float) -> float:
        line.append(value)
        return line.popleft()

    return delayed


def lag(dt: float, time_constant: float) -> float:
    """The share of its distance to the input that a first-order lag covers in `dt`."""
    return 1 - math.exp(-dt / time_constant)


@dataclass(frozen=True)
class Loop:
    """A plant with its controller, and what its operator cares about."""

    respond: Callable[..., Response]
    optimum: dict[str, float]
    """The best gains that a global search found. An `int` marks an integer gain."""
    decades: float
    """The width of the box along each real gain."""
    effort_weight: float
    power: int = 1
    """1 adds the terms of the cost as they are. 2 adds their squares, for a steeper score."""

    @property
    def name(self) -> str:
        return self.respond.__name__

    def score(self, gains: Sequence[float]) -> float:
        """The log of a cost of tracking, load rejection, overshoot and effort."""
        errors, commands = [], [0.0]
        for error, command, *_ in self.respond(EXPERIMENT, *gains):
            if not abs(error) < DIVERGED:
                return self.power * math.log(DIVERGED)
            errors.append(error)
            commands.append(command)
        size, moves = np.abs(errors), np.diff(commands)
        terms = (
            size[:LOAD_TICK].mean(),
            2 * size[LOAD_TICK:].mean(),
            0.3 * max(0.0, -min(errors[:LOAD_TICK])),
            self.effort_weight * math.sqrt(moves @ moves / TICKS),
        )
        return math.log(sum(term**self.power for term in terms))
