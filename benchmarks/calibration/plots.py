"""The course of a session, method by method."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .case import UNSAFE_EXCESS
from .results import Result


def plot_progress(results: Sequence[Result], path: Path) -> None:
    """The median excess and the mean count of unsafe runs, after each run."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9.5, 3.4), constrained_layout=True)
    quality, safety = figure.subplots(1, 2, sharex=True)
    for result in results:
        trials = result.trials.values()
        excess = np.median([trial.excess for trial in trials], axis=0)
        unsafe = np.array([trial.candidate_excess for trial in trials]) > UNSAFE_EXCESS
        runs = np.arange(1, len(excess) + 1)
        width = 2.5 if result.method == "careful" else 1.2
        quality.plot(runs, excess, linewidth=width, label=result.method)
        safety.plot(runs, unsafe.cumsum(axis=1).mean(axis=0), linewidth=width)
    quality.set_ylabel("excess of the best gains, median")
    safety.set_ylabel("unsafe runs so far, mean")
    for axes in (quality, safety):
        axes.set_xlabel("runs")
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
    safety.legend(*quality.get_legend_handles_labels(), loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(path, dpi=90)
