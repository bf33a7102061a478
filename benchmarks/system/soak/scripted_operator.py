"""The operator's side: it asks for runs, answers and pauses, and notes all that it sees."""

from __future__ import annotations

import random
import time
from typing import Any

from ros_harness import LATCHED, SpinningNode

from benchmarks.system.soak.timeline import Timeline
from glispr_ros.msg import RobotStatus, Status
from glispr_ros.ros.calls import CallError, call
from glispr_ros.srv import Command, SubmitPreference

AT_REST = ("paused", "awaiting_preference")


class Operator(SpinningNode):
    def __init__(self, namespace: str, timeline: Timeline, rng: random.Random) -> None:
        self.status, self.runner = Status(), RobotStatus()
        self.status_heard = self.runner_heard = 0.0
        self.sent: dict[int, str] = {}
        self.acknowledged: dict[int, str] = {}
        self._timeline, self._rng = timeline, rng
        super().__init__("operator", namespace)

    def build(self) -> None:
        node = self.node
        node.create_subscription(Status, "glispr_tuner/status", self._hear_tuner, LATCHED)
        node.create_subscription(
            RobotStatus, "glispr_tuner/robot_status", self._hear_runner, LATCHED
        )
        self._submit = node.create_client(SubmitPreference, "glispr_tuner/submit_preference")
        self._command = node.create_client(Command, "glispr_tuner/command")

    @property
    def is_asked_again(self) -> bool:
        """A start would only bring back the open question."""
        return self.status.state == "paused" and self.status.question_open

    def go_on(self) -> bool:
        """Starts, repeats or answers, from a state of rest. Returns whether the tuner took it."""
        status = self.status
        if not self.is_asked_again:
            self._timeline.add("asked")
        if status.state == "paused" or self._rng.random() < 0.1:
            return self.command("start" if status.state == "paused" else "repeat", status.revision)
        choices = [choice for choice in status.choices if choice != "unsafe"]
        if choices:
            self.sent.setdefault(status.experiment_id, self._rng.choice(choices))
        return bool(choices) and self._answer(status.experiment_id)

    def command(self, word: str, revision: int = 0) -> bool:
        return self._send(self._command, Command.Request(command=word, revision=revision), word)

    def resend_last_answer(self) -> None:
        if self.sent:
            last, status = max(self.sent), self.status
            # A first answer to a question that is still open is a request for a run.
            if (status.state, status.experiment_id) == ("awaiting_preference", last):
                self._timeline.add("asked")
            self._answer(last)

    def _answer(self, experiment_id: int) -> bool:
        choice = self.sent[experiment_id]
        request = SubmitPreference.Request(experiment_id=experiment_id, choice=choice)
        if is_accepted := self._send(self._submit, request, f"{choice} for {experiment_id}"):
            self.acknowledged[experiment_id] = choice
        return is_accepted

    def _send(self, client: Any, request: Any, words: str) -> bool:
        self._timeline.add("operator:", words)
        try:
            return call(client, request, timeout=2.0).accepted
        except CallError:
            return False

    def _hear_tuner(self, status: Status) -> None:
        before = self.status
        if status.revision < before.revision:
            return
        if (status.state, status.experiment_id) != (before.state, before.experiment_id):
            what = "running" if status.state == "running" else "not running"
            self._timeline.add(what, f"({status.state} {status.experiment_id}) {status.message}")
        self.status, self.status_heard = status, time.monotonic()

    def _hear_runner(self, report: RobotStatus) -> None:
        if report != self.runner:
            state = "ready" if report.ready else "not ready"
            self._timeline.add("runner:", f"{report.runner_id} {state} {report.fault}")
        self.runner, self.runner_heard = report, time.monotonic()
