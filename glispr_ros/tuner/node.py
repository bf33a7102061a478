"""The tuner node: a session behind topics and services."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.node import Node

from glispr_ros.config.file import dump_config
from glispr_ros.engine.insight import GainInsight, learned
from glispr_ros.msg import Candidate, ExperimentResult, RobotStatus, Status
from glispr_ros.ros import messages
from glispr_ros.ros.interface import EVENT_QOS, HEARTBEAT, STATUS_QOS
from glispr_ros.ros.process import steady_timer
from glispr_ros.session.machine import Session
from glispr_ros.session.requests import Reply
from glispr_ros.session.results import Result
from glispr_ros.session.search import next_candidate, rebuild_optimizer
from glispr_ros.session.state import FINISHED, PROPOSING, RUNNING, Verdict
from glispr_ros.session.store import SessionStore
from glispr_ros.session.traces import load_traces
from glispr_ros.srv import ClaimRun, Command, GetResult, GetSession, SubmitPreference
from glispr_ros.tuner.worker import Worker

TICK = 0.25
AUTO_START_DELAY = 2.0

History = tuple[Verdict, ...]


class Tuner:
    """Serves a session on `node`. `on_finished` gets the folder, on the worker thread."""

    def __init__(
        self, node: Node, store: SessionStore, on_finished: Callable[[Path], None]
    ) -> None:
        self.session = Session(store)
        self._node = node
        self._folder = store.folder
        self._on_finished = on_finished
        self._worker = Worker(node)
        self._status = Status()
        self._announced_run = store.state.experiment_id
        self._insight: list[GainInsight] = []
        self._insight_history: History = ()
        self._namesake_heard = -math.inf

        self._candidates = node.create_publisher(Candidate, "~/candidate", EVENT_QOS)
        self._statuses = node.create_publisher(Status, "~/status", STATUS_QOS)
        node.create_subscription(
            ExperimentResult, "~/experiment_finished", self._hear_result, EVENT_QOS
        )
        node.create_subscription(RobotStatus, "~/robot_status", self._hear_runner, STATUS_QOS)
        node.create_subscription(Status, "~/status", self._hear_namesake, STATUS_QOS)
        node.create_service(SubmitPreference, "~/submit_preference", self._submit_preference)
        node.create_service(Command, "~/command", self._command)
        node.create_service(ClaimRun, "~/claim_run", self._claim_run)
        node.create_service(GetSession, "~/get_session", self._get_session)
        node.create_service(GetResult, "~/get_result", self._get_result)
        steady_timer(node, TICK, self._tick)
        steady_timer(node, HEARTBEAT, lambda: self._statuses.publish(self._status))
        self._follow_session()

    def auto_start(self) -> None:
        """Starts once the robot's side has had time to connect, unless the operator acts first."""
        revision = self.session.state.revision

        def start() -> None:
            timer.cancel()
            self.session.command("", "start", revision)
            self._follow_session()

        timer = steady_timer(self._node, AUTO_START_DELAY, start)

    def close(self) -> None:
        """Cancels any run and says so. Call it once the node no longer spins."""
        if self.session.state.phase in (PROPOSING, RUNNING):
            self.session.halt("The tuner was stopped.")
            self._publish_changes()
        self._worker.close()

    def _submit_preference(self, request: Any, response: Any) -> Any:
        reply = self._unless_ambiguous(request, request.choice == "unsafe") or self.session.answer(
            request.session_id, request.experiment_id, request.choice
        )
        return self._respond(response, reply)

    def _command(self, request: Any, response: Any) -> Any:
        reply = self._unless_ambiguous(request, request.command == "pause") or self.session.command(
            request.session_id, request.command, request.revision
        )
        return self._respond(response, reply)

    def _unless_ambiguous(self, request: Any, only_stops: bool) -> Reply | None:
        has_namesake = time.monotonic() - self._namesake_heard < 2 * HEARTBEAT
        if has_namesake and not request.session_id and not only_stops:
            return Reply(False, "Two tuners have this name. Give a session_id, or stop one.")
        return None

    def _claim_run(self, request: Any, response: Any) -> Any:
        reply = self.session.claim(request.session_id, request.experiment_id, request.runner_id)
        if reply.accepted:
            response.candidate = self._candidate()
        return self._respond(response, reply)

    def _get_session(self, request: Any, response: Any) -> Any:
        state = self.session.state
        if not state.is_named_by(request.session_id):
            return self._respond(response, Reply(False, f"This is session {state.session_id}."))
        insight = {entry.name: entry for entry in self._insight}
        response.status = self._status
        response.folder = messages.text(str(self._folder))
        response.config = dump_config(state.config)
        response.strategy = state.config.strategy
        response.gains = [messages.gain_message(g, insight.get(g.name)) for g in state.config.gains]
        response.history = [messages.verdict_message(entry) for entry in state.history]
        response.candidate_run_id = state.candidate_run_id
        response.best_run_id = state.good_run_id(state.best)
        if run := state.last_run:
            response.last_run_id = run.experiment_id if run.outcome else 0
            response.last_run_values = messages.floats(run.values)
        response.last_run_unattended = self.session.last_run_unattended
        if state.original:
            response.original_parameters = messages.parameter_messages(state.original.values)
        return self._respond(response, Reply(True, ""))

    def _get_result(self, request: Any, response: Any) -> Any:
        state = self.session.state
        run = state.runs.get(request.experiment_id)
        if run is None or not run.outcome or not state.is_named_by(request.session_id):
            refusal = f"Session {state.session_id} has no result {request.experiment_id}."
            return self._respond(response, Reply(False, refusal))
        traces = load_traces(self._folder, run.experiment_id)
        result = Result(run.experiment_id, run.outcome, run.note, traces, run.metrics)
        response.result = messages.result_message(state.session_id, result)
        return self._respond(response, Reply(True, ""))

    def _respond(self, response: Any, reply: Reply) -> Any:
        self._follow_session()
        response.accepted, response.message = reply.accepted, messages.text(reply.message)
        return response

    def _hear_result(self, message: ExperimentResult) -> None:
        if not self.session.report(message.session_id, messages.read_result(message)):
            self._node.get_logger().info(
                f"Ignored a result for run {message.experiment_id}: it is not running."
            )
        self._follow_session()

    def _hear_runner(self, message: RobotStatus) -> None:
        self.session.hear_runner(messages.read_robot_status(message))
        self._follow_session()

    def _hear_namesake(self, message: Status) -> None:
        if message.session_id != self._status.session_id:
            self._namesake_heard = time.monotonic()
            self._node.get_logger().error(
                "Another tuner has this name. Stop one, or give each its own namespace.",
                throttle_duration_sec=30,
            )

    def _tick(self) -> None:
        self.session.tick()
        self._follow_session()

    def _follow_session(self) -> None:
        previous = self._status
        self._publish_changes()
        state = self.session.state
        # A late `unsafe` can change a finished session.
        if state.phase == FINISHED and previous.revision != state.revision:
            self._worker.submit(partial(self._on_finished, self._folder), self._log_failure)
        if self._worker.unfinished:
            return
        config, history = state.config, state.history
        if self.session.needs_proposal:
            self._worker.submit(
                partial(next_candidate, config, history), partial(self._take_proposal, history)
            )
        elif history != self._insight_history:
            self._worker.submit(
                lambda: learned(rebuild_optimizer(config, history)),
                partial(self._take_insight, history),
            )

    def _publish_changes(self) -> None:
        state, fault, previous = self.session.state, self.session.robot_fault, self._status
        details = 2 * state.revision + (state.history == self._insight_history)
        if (details, fault) == (previous.details_revision, previous.robot_fault):
            return
        self._status = messages.status_message(state, fault, details)
        self._statuses.publish(self._status)
        if state.phase == RUNNING and state.experiment_id != self._announced_run:
            self._announced_run = state.experiment_id
            self._candidates.publish(self._candidate())
        if (state.phase, self._status.message) != (previous.state, previous.message):
            printable = "".join(c if c.isprintable() else " " for c in self._status.message)
            self._node.get_logger().info(f"{state.phase} (id {state.experiment_id}): {printable}")

    def _candidate(self) -> Candidate:
        state, stamp = self.session.state, self._node.get_clock().now().to_msg()
        return messages.candidate_message(state, state.runs[state.experiment_id], stamp)

    def _take_proposal(self, history: History, future: Future) -> None:
        if error := future.exception():
            self.session.halt(f"The engine failed: {error!r}. Undo, or resume with another seed.")
        else:
            self.session.propose(history, future.result())
        self._follow_session()

    def _take_insight(self, history: History, future: Future) -> None:
        self._insight = [] if future.exception() else future.result()
        self._insight_history = history
        self._log_failure(future)

    def _log_failure(self, future: Future) -> None:
        if error := future.exception():
            self._node.get_logger().warning(f"The session is safe, but: {error}")
        self._follow_session()
