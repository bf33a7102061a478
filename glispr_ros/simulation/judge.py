"""The simulated operator's taste: quick, exact and calm motion. It errs now and then."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

import numpy as np

from glispr_ros.signals.trace import Trace
from glispr_ros.simulation.joint import STEP_DURATION, STEP_TARGET

NOISE = 0.05
JUST_NOTICEABLE = 0.03
SHAKING = 2.0
"""The late spread of the torque, in N·m, that looks unsafe."""


def _column(traces: Sequence[Trace], name: str, time: np.ndarray) -> np.ndarray:
    trace = next(trace for trace in traces if trace.name == name)
    return np.interp(time, trace.time - trace.time[0], trace.values)


def _look(traces: Sequence[Trace]) -> tuple[float, float]:
    """The log of a cost, and how much the joint shakes late in the step."""
    time = np.linspace(0, STEP_DURATION, 151)
    error = _column(traces, "position", time) - STEP_TARGET
    shaking = float(np.std(_column(traces, "effort", time)[75:]))
    cost = np.mean((0.3 + time) * np.abs(error)) + 0.2 * max(0.0, error.max()) + 0.05 * shaking
    return math.log(cost), shaking


def judge(candidate: Sequence[Trace], best: Sequence[Trace], noise: random.Random) -> str:
    """The answer to a run. `best` is empty while there is nothing to compare with."""
    score, shaking = _look(candidate)
    if shaking > SHAKING:
        return "unsafe"
    if not best:
        return "ok"
    difference = score - _look(best)[0] + noise.gauss(0.0, NOISE)
    if abs(difference) < JUST_NOTICEABLE:
        return "same"
    return "better" if difference < 0 else "worse"
