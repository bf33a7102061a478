"""Our figures beside the paper's, as a Markdown table."""

from __future__ import annotations

import math
from statistics import mean, median

from .results import Results, samples_to_solve
from .variants import PUBLISHED, VARIANTS


def table(results: Results, variants: list[str], problems: list[str]) -> str:
    """Each cell is the median number of samples to solve (n.r.: not reached) and the share."""
    rows = [["problem"], ["---"], *([problem] for problem in problems), ["mean solved"]]
    for variant in variants:
        counts = [samples_to_solve(results, variant, problem) for problem in problems]
        ours = [(median(each), 100 * mean(map(math.isfinite, each))) for each in counts]
        theirs = [PUBLISHED[variant, problem] for problem in problems]
        for title, cells in ((VARIANTS[variant].label, ours), ("paper", theirs)):
            share = f"{mean(cell[1] for cell in cells):.1f}%"
            column = [title, "---", *(_cell(*cell) for cell in cells), share]
            for row, text in zip(rows, column, strict=True):
                row.append(text)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows)


def _cell(samples: float | None, percent: float) -> str:
    count = "n.r." if samples is None or math.isinf(samples) else f"{samples:g}"
    return f"{count}, {percent:.0f}%"
