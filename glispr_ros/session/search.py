"""Asks the engine about a history. It is rebuilt each time, so undo and resume are exact."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from glispr_ros.config.job import Config, Values
from glispr_ros.engine import Optimizer
from glispr_ros.session.state import Verdict


def rebuild_optimizer(config: Config, history: Sequence[Verdict]) -> Optimizer:
    """An optimizer that has been told `history`."""

    def named(values: Values) -> dict[str, float]:
        return dict(zip(config.names, values, strict=True))

    optimizer = config.new_optimizer()
    known: set[Values | None] = set()
    for entry in history:
        if entry.counted:
            # A limit's verdict outlives the undo of the answer that made its reference.
            reference = entry.reference if entry.reference in known else None
            optimizer.record(
                named(entry.values), named(reference) if reference else None, entry.choice
            )
            known.add(entry.values)
        else:
            optimizer.mark_unsafe(named(entry.values))
    return optimizer


def best_of(config: Config, history: Sequence[Verdict]) -> Values | None:
    best = rebuild_optimizer(config, history).best
    return None if best is None else _ordered(config, best)


def next_candidate(config: Config, history: Sequence[Verdict]) -> Values | None:
    """The gains to try next, or None when the space has run out. This can take seconds."""
    optimizer = rebuild_optimizer(config, history)
    return None if optimizer.done else _ordered(config, optimizer.ask().candidate)


def _ordered(config: Config, gains: Mapping[str, float]) -> Values:
    return tuple(gains[name] for name in config.names)
