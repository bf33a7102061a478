"""`careful` tunes one case, with one way of recording."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

from glispr_ros.engine import Optimizer
from glispr_ros.engine.insight import findings

from ..case import Operator
from ..methods import gains_of
from .case import SignalCase

CHECKED_EVERY = 5


@dataclass
class Trial:
    """What was measured in one session."""

    excess: list[float] = field(default_factory=list)
    """Of the best gains, after every CHECKED_EVERY runs."""
    findings: list[list[str]] = field(default_factory=list)
    """At the same moments."""
    unsafe_runs: int = 0
    seconds: float = 0.0


def run_trial(case: SignalCase, recording: str, operator: Operator, budget: int) -> Trial:
    """The operator judges each run as it went, noise and drift included."""
    started, trial = time.process_time(), Trial()
    optimizer = Optimizer(gains_of(case), strategy="careful", budget=budget, seed=case.seed)
    plant, eye, sensors = map(case.random, ("plant", "operator", "sensors"))
    seen: dict[tuple[float, ...], float] = {}
    for run in range(1, budget + 1):
        query = optimizer.ask()
        motion = case.run(query.candidate, plant)
        excess = seen[tuple(query.candidate.values())] = case.excess_of(motion)
        if case.is_unsafe(motion):
            answer = "unsafe"
            trial.unsafe_runs += 1
        elif query.reference is None:
            answer = "ok"
        else:
            answer = operator.compare(excess - seen[tuple(query.reference.values())], eye)
        optimizer.tell(answer, case.traces(recording, query.candidate, motion, sensors))
        if run % CHECKED_EVERY == 0:
            trial.excess.append(case.excess(optimizer.best or case.initial))
            trial.findings.append(findings(optimizer))
    trial.seconds = time.process_time() - started
    return trial
