"""The `robot:` section as data: how a run is made, stopped and watched."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Experiment:
    """How one run is made. Only the field that `kind` names is set."""

    kind: Literal["service", "command", "duration", "manual"]
    service: str = ""
    command: tuple[str, ...] = ()
    duration: float = 0.0


@dataclass(frozen=True)
class Signal:
    """One numeric field of a topic, recorded during each run and held to its limits."""

    name: str
    topic: str
    field: str
    minimum: float = -math.inf
    maximum: float = math.inf
    target: float | None = None
    """Where a step should end. Without it, step metrics use the value that the signal ends at."""
    timeout: float = 1.0
    """Seconds without a sample after which a watched signal fails the run."""

    @property
    def watched(self) -> bool:
        """Whether the signal has a limit, so that a run must not go on without it."""
        return math.isfinite(self.minimum) or math.isfinite(self.maximum)


@dataclass(frozen=True)
class Robot:
    """The `robot:` section, from which the runner drives a controller."""

    node: str
    experiment: Experiment
    stop_service: str | None = None
    record: tuple[Signal, ...] = ()

    @property
    def is_manual(self) -> bool:
        """Whether the operator drives a run, and ends it with `done`."""
        return self.experiment.kind == "manual"

    @property
    def can_be_stopped(self) -> bool:
        """Whether a pause ends the motion, and does more than put safe gains back."""
        return self.stop_service is not None
