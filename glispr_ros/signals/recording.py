"""A run in a few kilobytes: what the engine keeps of its traces and metrics."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from glispr_ros.signals.onset import onset_of
from glispr_ros.signals.samples import cleaned, slice_means
from glispr_ros.signals.trace import Trace

SLICES = 256


@dataclass(frozen=True, eq=False)
class Response:
    """One trace from the run's onset on."""

    duration: float
    curve: np.ndarray
    """The mean of each of SLICES equal slices of the duration."""


@dataclass(frozen=True, eq=False)
class Recording:
    """The usable responses and metrics of one run, by name."""

    responses: Mapping[str, Response]
    metrics: Mapping[str, float] = field(default_factory=dict)

    def with_metrics(self, metrics: Mapping[str, float]) -> Recording:
        """A copy that also has those of `metrics` that are finite."""
        finite = {name: float(value) for name, value in metrics.items() if math.isfinite(value)}
        return replace(self, metrics={**self.metrics, **finite})


def reduce_run(traces: Mapping[str, Trace]) -> Recording:
    """The recording of a run. A trace with too few finite samples is left out."""
    usable = {name: clean for name, trace in traces.items() if (clean := cleaned(trace))}
    onset = onset_of(list(usable.values()))
    return Recording(
        {
            name: Response(
                trace.time[-1] - onset,
                slice_means(
                    trace.time, trace.values, np.linspace(onset, trace.time[-1], SLICES + 1)
                ),
            )
            for name, trace in usable.items()
            if trace.time[-1] > onset
        }
    )
