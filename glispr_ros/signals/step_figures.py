"""Figures that help to compare two runs. The engine never sees them."""

from __future__ import annotations

import math

import numpy as np

from glispr_ros.signals.trace import Trace

SETTLED_BAND = 0.05


def step_metrics(trace: Trace) -> dict[str, float]:
    """Rise time (10 to 90%), overshoot and settling time of a step; the peak of anything else.

    A figure that the run never reached is NaN.
    """
    finite = np.isfinite(trace.values) & np.isfinite(trace.time)
    time, values = trace.time[finite], trace.values[finite]
    if len(values) < 3:
        return {}
    ending = time >= time[-1] - 0.1 * (time[-1] - time[0])
    final, peak = float(np.mean(values[ending])), float(np.abs(values).max())
    start, end = float(values[0]), final if trace.target is None else trace.target
    # Without a target, only a signal that ends far from its start is taken for a step.
    share = 0.5 if trace.target is None else 0.1
    if abs(end - start) <= max(share * float(values.max() - values.min()), 1e-9 * peak):
        return {f"{trace.name} peak": peak}

    progress = (values - start) / (end - start)
    last_outside = np.flatnonzero(np.abs(progress - 1) > SETTLED_BAND)[-1]
    # An oscillation passes through the band too, so the whole ending must lie inside it.
    settled = math.nan if ending[last_outside] else time[last_outside + 1] - time[0]
    metrics = {
        "rise time (s)": _first_time(time, progress >= 0.9) - _first_time(time, progress >= 0.1),
        "overshoot (%)": 100 * max(0.0, progress.max() - 1),
        "settling time (s)": settled,
    }
    if trace.target is None:
        metrics["peak"] = peak
    else:
        metrics["final error"] = abs(final - trace.target)
    return {f"{trace.name} {name}": float(value) for name, value in metrics.items()}


def _first_time(time: np.ndarray, reached: np.ndarray) -> float:
    return float(time[np.argmax(reached)]) if reached.any() else math.nan
