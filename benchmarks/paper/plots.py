"""Convergence plots and data profiles."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .problems import PROBLEMS
from .results import Results, full_runs, samples_to_solve
from .trial import BUDGET
from .variants import VARIANTS

_SAMPLES = np.arange(1, BUDGET + 1)
_AS_IN_THE_PAPER = ("glisp", "c_glisp", "glisp_r")


def convergence_variants(variants: list[str]) -> list[str]:
    """Those that the convergence plots show: the paper's three, unless none of them ran."""
    return [variant for variant in variants if variant in _AS_IN_THE_PAPER] or variants


def draw_profiles(results: Results, variants: list[str], problems: list[str], path: Path) -> None:
    """The share of runs solved against the number of samples, by problem and over all."""
    figure, panels = _panels([*problems, "all problems"], "solved, %")
    for variant in variants:
        counts = [np.array(samples_to_solve(results, variant, problem)) for problem in problems]
        shares = [100 * (each[:, None] <= _SAMPLES).mean(axis=0) for each in counts]
        for panel, share in zip(panels, [*shares, np.mean(shares, axis=0)], strict=True):
            _line(panel, variant, share)
            panel.set_ylim(-2, 102)
    _save(figure, panels[0], path)


def draw_convergence(
    results: Results, variants: list[str], problems: list[str], seeds: range, path: Path
) -> None:
    """The median, best and worst gap to the minimum against the number of samples."""
    figure, panels = _panels(problems, "f(best) − f*")
    for variant in convergence_variants(variants):
        for panel, problem in zip(panels, problems, strict=True):
            runs = np.array(full_runs(results, variant, problem, seeds))
            # The minima are known to six digits.
            gaps = np.maximum(runs - PROBLEMS[problem].minimum, 1e-5)
            _line(panel, variant, np.median(gaps, axis=0))
            colour = VARIANTS[variant].colour
            panel.fill_between(_SAMPLES, gaps.min(0), gaps.max(0), color=colour, alpha=0.12, lw=0)
            panel.set_yscale("log")
    _save(figure, panels[0], path)


def _panels(titles: list[str], quantity: str) -> tuple[Figure, list[Any]]:
    rows = math.ceil(len(titles) / 5)
    columns = math.ceil(len(titles) / rows)
    figure = Figure(figsize=(max(2.5 * columns, 8), 2.3 * rows + 0.5), layout="constrained")
    panels = [
        figure.add_subplot(rows, columns, index, title=title)
        for index, title in enumerate(titles, 1)
    ]
    figure.supxlabel("samples")
    figure.supylabel(quantity)
    return figure, panels


def _line(panel: Any, variant: str, values: np.ndarray) -> None:
    style = VARIANTS[variant]
    panel.plot(_SAMPLES, values, color=style.colour, linestyle=style.line, label=style.label)


def _save(figure: Figure, panel: Any, path: Path) -> None:
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(path, dpi=80)
