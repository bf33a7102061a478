"""The loops and tastes on which constants were chosen, and those that are only measured."""

from __future__ import annotations

from collections.abc import Collection

from ..held_out_loops import HELD_OUT
from ..tuning_loops import TUNING
from .held_out_tastes import HELD_OUT_TASTES
from .judge import Judge
from .robots import CONTOUR, ROBOTS
from .tastes import TUNING_TASTES

JUDGE_SETS = {
    "held_out": ((*HELD_OUT, *ROBOTS), HELD_OUT_TASTES),
    "tuning": ((*TUNING, CONTOUR), TUNING_TASTES),
}


def judges_of(name: str, only: Collection[str]) -> list[Judge]:
    """Each taste of a set, on each of its loops that `only` names."""
    loops, tastes = JUDGE_SETS[name]
    return [Judge(loop, taste) for loop in loops if loop.name in only for taste in tastes]
