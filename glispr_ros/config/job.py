"""A tuning job as understood: what to tune, how to search, and how to reach the robot."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from glispr_ros.engine import Gain, Optimizer

Values = tuple[float, ...]
"""One value for each gain, in the config's order."""


@dataclass(frozen=True)
class ParameterTarget:
    """A ROS parameter that a gain feeds, or one element of an array parameter."""

    name: str
    index: int | None = None

    def __str__(self) -> str:
        return self.name if self.index is None else f"{self.name}[{self.index}]"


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


@dataclass(frozen=True)
class Config:
    """A whole config, checked and with its defaults filled in."""

    gains: tuple[Gain, ...]
    parameters: dict[str, tuple[ParameterTarget, ...]]
    """For each gain's name, the parameters that it feeds."""
    constraints: tuple[str, ...] = ()
    strategy: str = "glisp_r"
    budget: int = 30
    seed: int = 0
    experiment_timeout: float = 120.0
    engine: dict[str, Any] = field(default_factory=dict)
    robot: Robot | None = None

    @property
    def names(self) -> list[str]:
        """The gains' names, in the order of the file."""
        return [gain.name for gain in self.gains]

    def new_optimizer(self) -> Optimizer:
        """An optimizer for this job that has been told nothing yet."""
        return Optimizer(
            self.gains,
            constraints=self.constraints,
            strategy=self.strategy,
            budget=self.budget,
            seed=self.seed,
            settings=self.engine,
        )
