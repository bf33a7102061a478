"""Long names, such as `FollowPath.GoalCritic.cost_weight`, in a narrow column."""

from __future__ import annotations

import re
from collections.abc import Sequence

_WORD = re.compile(r"[._ ]*[^._ ]+|[._ ]+")


def shortened(names: Sequence[str], width: int) -> list[str]:
    """The names in `width` characters. The words that all share go first, so they still differ."""
    words = [_WORD.findall(name) for name in names]
    short, head, tail = list(names), "", ""
    for end in (0, -1):
        while max(map(len, short), default=0) > width and _all_share(words, end):
            head, tail = ("…", tail) if end == 0 else (head, "…")
            for each in words:
                del each[end]
            short = [head + "".join(each).lstrip("._ ") + tail for each in words]
    return [_without_middle(name, width) for name in short]


def _all_share(words: list[list[str]], end: int) -> bool:
    return min(map(len, words)) > 1 and len({each[end] for each in words}) == 1


def _without_middle(name: str, width: int) -> str:
    if len(name) <= width or width < 1:
        return name
    kept = (width - 1) // 2
    return f"{name[:kept]}…{name[len(name) - (width - 1 - kept) :]}"
