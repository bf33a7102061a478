"""What the tuner knows of the runner."""

from __future__ import annotations

import math
from dataclasses import dataclass

from glispr_ros.session.state import RobotParameters

SILENCE = 5.0
"""Seconds without a status after which the tuner and the runner take each other to be gone."""


@dataclass(frozen=True)
class RunnerReport:
    runner_id: str = ""
    session_id: str = ""
    ready: bool = False
    fault: str = ""
    original: RobotParameters | None = None


class RunnerWatch:
    def __init__(self) -> None:
        self.report = RunnerReport()
        self._heard = -math.inf

    def hear(self, report: RunnerReport, session_id: str, now: float) -> None:
        # A runner that serves another session must not drown out this session's own.
        has_own = self.report.session_id == session_id and now - self._heard < SILENCE / 2
        if not has_own or report.session_id == session_id:
            self.report, self._heard = report, now

    def is_silent(self, now: float) -> bool:
        return now - self._heard > SILENCE

    def is_ready(self, session_id: str, now: float) -> bool:
        return (
            self.report.ready and self.report.session_id == session_id and not self.is_silent(now)
        )

    def fault(self, now: float) -> str:
        if not self.report.runner_id:
            return ""
        if self.is_silent(now):
            return "The runner has gone silent. Check its process and the network."
        return self.report.fault
