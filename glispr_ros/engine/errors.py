"""The error for bad settings, and the wording that its messages share."""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Iterable

Key = tuple[str | int, ...]


class SettingsError(ValueError):
    """A setting is wrong. `key` is its path in a config, such as ("gains", "kp", "min")."""

    def __init__(self, message: str, key: Key = ()) -> None:
        super().__init__(message)
        self.key = key


def show(value: object) -> str:
    """A value as a message quotes it: cut short, since bad input can be of any length."""
    brief = reprlib.Repr()
    brief.maxlevel, brief.maxstring, brief.maxother = 2, 80, 80
    try:
        text = brief.repr(value)
    except ValueError:
        return "a huge number"
    return text if len(text) <= 80 else text[:77] + "..."


def suggest(word: object, choices: Iterable[str]) -> str:
    """The remedy for a wrong name: the nearest right one, and all that are allowed."""
    names = list(choices)
    by_lower_case = {name.lower(): name for name in names}
    text = word[:200].lower() if isinstance(word, str) else ""
    near = difflib.get_close_matches(text, by_lower_case, n=1)
    guess = f"Did you mean {by_lower_case[near[0]]!r}? " if near else ""
    return f"{guess}Choose from: {', '.join(names)}."
