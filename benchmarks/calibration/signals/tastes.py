"""What a kind of operator minds, and the tastes on which the engine's constants were chosen."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..loop import LOAD_TICK, TICKS
from .motion import Motion


class Term(NamedTuple):
    """One thing that an operator minds: a value for each axis."""

    values: np.ndarray
    share: float
    """About its part of the cost at the loop's own optimum."""
    floor: float = 0.0
    """Its value there is taken to be at least this, so that what can vanish has a scale."""


Taste = Callable[[Motion, Motion], list[Term]]
"""The terms of a run's cost. The second motion is the loop's at its own optimum."""


def halves(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Before the load, and under it."""
    cut = min(LOAD_TICK, rows.shape[1] - 2)
    return rows[:, :cut], rows[:, cut:]


def rms(rows: np.ndarray) -> np.ndarray:
    return np.sqrt((rows**2).mean(axis=1))


def overshoot(motion: Motion) -> np.ndarray:
    return np.maximum(-halves(motion.errors)[0].min(axis=1), 0.0)


def chatter(motion: Motion) -> np.ndarray:
    return rms(np.diff(motion.commands, prepend=0.0))


def balanced(motion: Motion, _: Motion) -> list[Term]:
    """The terms of the trial without signals: tracking, load, overshoot and effort."""
    step, load = halves(np.abs(motion.errors))
    return [
        Term(step.mean(axis=1), 0.4),
        Term(load.mean(axis=1), 0.25, 0.01),
        Term(overshoot(motion), 0.1, 0.1),
        Term(chatter(motion), 0.25),
    ]


def precise(motion: Motion, _: Motion) -> list[Term]:
    """It must not overshoot, and must be on target soon."""
    step, load = halves(np.abs(motion.errors))
    return [
        Term((step**2 / (step**2 + 0.05**2)).mean(axis=1), 0.5, 0.05),
        Term(overshoot(motion), 0.5, 0.05),
        Term(load.mean(axis=1), 0.1, 0.01),
        Term(chatter(motion), 0.1),
    ]


def gentle(motion: Motion, _: Motion) -> list[Term]:
    """It spares the motors."""
    return [
        Term(rms(motion.errors), 0.4),
        Term(np.abs(motion.commands).max(axis=1), 0.5),
        Term(np.abs(np.diff(motion.commands)).mean(axis=1), 0.3),
    ]


def stiff(motion: Motion, _: Motion) -> list[Term]:
    """A load must not move it."""
    size = np.abs(motion.errors)
    return [
        Term(halves(size)[1].max(axis=1), 0.5, 0.02),
        Term((size * np.arange(size.shape[1]) / TICKS).mean(axis=1), 0.4),
        Term(rms(motion.commands), 0.2),
    ]


def paced(motion: Motion, usual: Motion) -> list[Term]:
    """It should follow a smooth step, slower than the loop can do."""
    step, load = halves(motion.errors)
    ticks = 1.6 * np.abs(halves(usual.errors)[0]).sum(axis=1, keepdims=True)
    phase = 2 * np.arange(step.shape[1]) / np.clip(ticks, 4, 40)
    wanted = usual.errors[:, :1].round() * (1 + phase) * np.exp(-phase)
    return [Term(rms(step - wanted), 1.0, 0.03), Term(rms(load), 0.25, 0.02)]


def wary(motion: Motion, usual: Motion) -> list[Term]:
    """It wants little error, and distrusts a high value of the first gain."""
    return [
        Term(np.abs(motion.errors).mean(axis=1), 0.6),
        Term(motion.gains[:1] / usual.gains[:1], 0.4),
        Term(chatter(motion), 0.1),
    ]


TUNING_TASTES: tuple[Taste, ...] = (balanced, precise, gentle, stiff, paced, wary)
