"""What a loop does in one run, axis by axis."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ..loop import DIVERGED, EXPERIMENT, LOAD_TICK, TICKS, Loop

DRIFT = 0.02
"""From run to run, the effect of each gain and the size of the load vary by this share."""


class Motion(NamedTuple):
    """One row an axis, and one column a tick. An error is positive short of its target."""

    errors: np.ndarray
    commands: np.ndarray
    gains: np.ndarray
    diverged: bool


def simulate(
    loop: Loop, gains: Sequence[float], random: np.random.Generator | None = None
) -> Motion:
    """A run with fresh noise and drift, or without `random` the one by which gains are scored."""
    experiment, acting = EXPERIMENT, gains
    if random is not None:
        drift = np.exp(DRIFT * random.standard_normal(len(gains) + 1)).tolist()
        loads = drift.pop() * (np.arange(TICKS) >= LOAD_TICK)
        experiment = np.c_[loads, random.standard_normal((TICKS, 2))].tolist()
        acting = [
            gain if isinstance(gain, int) else gain * factor
            for gain, factor in zip(gains, drift, strict=True)
        ]
    response = loop.respond(experiment, *acting)
    ticks = np.array([next(response), *takewhile(lambda tick: abs(tick[0]) < DIVERGED, response)]).T
    axes = ticks[2:] if len(ticks) > 2 else ticks
    diverged = next(response, None) is not None or np.abs(ticks[0]).max() > DIVERGED / 100
    return Motion(axes[0::2], axes[1::2], np.array(gains, dtype=float), diverged)
