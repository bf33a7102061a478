"""A session at one moment: what replaying its journal gives."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from glispr_ros.config.job import Config, Values

PAUSED = "paused"
PROPOSING = "proposing"
RUNNING = "running"
AWAITING_PREFERENCE = "awaiting_preference"
FINISHED = "finished"


@dataclass(frozen=True)
class Run:
    """Gains that were sent to the robot. `outcome` stays empty if no result came in time."""

    experiment_id: int
    values: Values
    is_reference: bool
    outcome: str = ""
    note: str = ""
    metrics: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """One entry of the history that the engine learns from."""

    experiment_id: int
    run_id: int
    """The run that shows these gains, or 0."""
    values: Values
    reference: Values | None
    choice: str
    source: str
    """`operator`, `skip`, or `limit` where the robot reported `unsafe`."""
    note: str = ""
    counted: bool = True
    """False where earlier gains were found unsafe, which costs no budget."""


@dataclass(frozen=True)
class RobotParameters:
    """The controller before any tuning. Python's types stand for the declared ones."""

    node: str
    values: dict[str, Any]


@dataclass
class SessionState:
    """Changed only by `events.apply`."""

    session_id: str
    config: Config
    created: str = ""
    phase: str = PAUSED
    revision: int = 1
    message: str = ""

    experiment_id: int = 0
    subject: Values | None = None
    """The gains that `experiment_id` is about, until they have been judged."""
    is_reference: bool = False
    done_requested: bool = False

    candidate: Values | None = None
    candidate_run_id: int = 0
    """The candidate's last good run. A question is open while there is one."""
    best: Values | None = None

    history: tuple[Verdict, ...] = ()
    runs: dict[int, Run] = field(default_factory=dict)
    finished_early: bool = False
    original: RobotParameters | None = None

    def copy(self) -> SessionState:
        return replace(self, runs=dict(self.runs))

    @property
    def answered(self) -> int:
        return sum(verdict.counted for verdict in self.history)

    @property
    def question_open(self) -> bool:
        return self.candidate_run_id != 0

    @property
    def last_run(self) -> Run | None:
        return next(reversed(self.runs.values()), None)

    @property
    def last_unsafe_id(self) -> int:
        return max((key for key, run in self.runs.items() if run.outcome == "unsafe"), default=0)

    @property
    def last_answer(self) -> Verdict | None:
        """What an undo would take back."""
        return next((entry for entry in reversed(self.history) if entry.source != "limit"), None)

    def verdict_on(self, experiment_id: int) -> Verdict | None:
        matching = (entry for entry in self.history if entry.experiment_id == experiment_id)
        return next(matching, None) if experiment_id else None

    def is_unsafe(self, values: Values | None) -> bool:
        return any(entry.choice == "unsafe" and entry.values == values for entry in self.history)

    def good_run_id(self, values: Values | None) -> int:
        """The newest run of these gains that ended well, or 0."""
        runs = reversed(self.runs.values())
        return next((r.experiment_id for r in runs if r.values == values and r.outcome == "ok"), 0)

    def named(self, values: Values) -> dict[str, float]:
        return dict(zip(self.config.names, values, strict=True))

    def is_named_by(self, session_id: str) -> bool:
        return session_id in ("", self.session_id)
