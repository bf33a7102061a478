"""A gain's entry, with bounds about its present value and inside its declared range."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from glispr_ros.config.starter.survey import Tunable

TODO = "TODO"
"""Stands for a value that only the user can know. The reader refuses it by name."""

_LARGEST = 1e12
_PID_FACTORS = {"p": (1 / 3, 30), "i": (1 / 5, 100), "d": (1 / 3, 30)}
"""Gains that are known to be safe are nearly always too low, so the ranges reach upwards."""
_PID_REACH = {"i": 10, "d": 0.3}
"""For a term at 0, its `max` as a multiple of p: in 1/s for i, and in s for d."""


class Pick(NamedTuple):
    """One entry under `gains:`."""

    name: str
    keys: dict[str, Any]
    remark: str = ""
    is_on: bool = True

    def off(self, why: str) -> Pick:
        return self._replace(remark=f"{self.remark} {why}".strip(), is_on=False)


def tidy(number: float) -> float:
    return float(f"{number:.3g}")


def between(name: str, fed: Sequence[Tunable], low: float, high: float) -> Pick:
    """A gain that feeds parameters of one value. It is off where their range leaves no room."""
    first = fed[0]
    value, is_integer = first.value, isinstance(first.value, int)
    low = max(min(tidy(low), value), -_LARGEST, *(tunable.lowest for tunable in fed))
    high = min(max(tidy(high), value), _LARGEST, *(tunable.highest for tunable in fed))
    step = abs(first.step) or int(is_integer)
    if step and low <= value <= high:
        # Counted from the present value, which the node has taken, and so is on its grid.
        low = float(f"{value - step * math.floor((value - low) / step + 1e-9):.12g}")
        high = float(f"{value + step * math.floor((high - value) / step + 1e-9):.12g}")
    number = int if is_integer else float
    keys: dict[str, Any] = {"min": number(low), "max": number(high)}
    if is_integer:
        keys["type"] = "integer"
    elif low > 0:
        keys["scale"] = "log"
    if step != is_integer:
        keys["step"] = number(step)
    keys["initial"] = value
    targets = [tunable.target for tunable in fed]
    if targets != [name]:
        keys["parameter"] = targets if len(targets) > 1 else targets[0]
    pick = Pick(name, keys)
    if not low <= value <= high or low == high:
        return pick.off("Its value and its declared range leave no room to guess bounds.")
    return pick


def scaled(name: str, fed: Sequence[Tunable], least: float, most: float) -> Pick:
    """A gain between two multiples of its present value."""
    value = max(-_LARGEST, min(fed[0].value, _LARGEST))
    if not value:
        pick = between(name, fed, 0, 1)._replace(remark="")
        return pick.off("It is 0 now, which says nothing of its scale: choose `max` yourself.")
    low, high = sorted((value * least, value * most))
    return between(name, fed, low, high)


def pid_term(name: str, term: str, terms: Mapping[str, Sequence[Tunable]]) -> Pick:
    """The p, i or d of one loop. An i or a d at 0 takes its scale from p."""
    fed = terms[term]
    proportional = terms["p"][0].value if "p" in terms else 0
    if fed[0].value or term == "p" or not 0 < abs(proportional) <= _LARGEST:
        return scaled(name, fed, *_PID_FACTORS[term])
    low, high = sorted((0, _PID_REACH[term] * proportional))
    return between(name, fed, low, high)
