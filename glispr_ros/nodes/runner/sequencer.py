"""The runner's steps, in order, on a thread that may wait while the node's watches the limits."""

from __future__ import annotations

import threading
import time

from rclpy.node import Node

from glispr_ros.nodes import messages
from glispr_ros.nodes.calls import CallError
from glispr_ros.nodes.controller import Controller
from glispr_ros.nodes.process import steady_timer
from glispr_ros.nodes.runner.experiments import make_motion
from glispr_ros.nodes.runner.keeper import GainKeeper
from glispr_ros.nodes.runner.recorder import Recorder
from glispr_ros.nodes.runner.stopper import Stopper
from glispr_ros.nodes.runner.tuner_link import TunerLink
from glispr_ros.session.config import Config, Robot
from glispr_ros.session.config_file import ConfigError, parse_config
from glispr_ros.session.metrics import step_metrics
from glispr_ros.session.results import Result
from glispr_ros.session.runner_watch import SILENCE
from glispr_ros.session.state import Values

POLL = 0.02
IDLE_POLL = 0.5
_SHARED_KEYS = ("gains", "parameters", "robot")


class Sequencer:
    def __init__(self, node: Node, config: Config, robot: Robot, tuner: str) -> None:
        self._config = config
        self._log = node.get_logger()
        self._wake = threading.Event()
        self._stopping = False
        self._link = TunerLink(node, tuner, self._wake)
        self._controller = Controller(node, robot.node)
        self._stopper = Stopper(node, robot.stop_service)
        self._recorder = Recorder(node, robot.record, self._on_breach)
        self._motion = make_motion(
            node, robot.experiment, self._wake, lambda: self._link.status.done_requested
        )
        self._session_id = ""
        self._keeper: GainKeeper | None = None
        self._best: Values = ()
        self._last_id = 0
        self._fault = self._stop_warning = ""
        steady_timer(node, IDLE_POLL, self._recorder.follow_publishers)

    def serve(self) -> None:
        """Runs until `stop`, and leaves safe gains on the robot."""
        while not self._stopping:
            self._wake.wait(IDLE_POLL)
            self._wake.clear()
            if not (self._settle() and self._follow_session()):
                continue
            ready = not self._link.owes_unsafe_result
            self._report(ready)
            experiment_id = self._link.status.experiment_id
            if ready and experiment_id > self._last_id and self._is_wanted(experiment_id):
                self._last_id = experiment_id
                self._claim_and_run(experiment_id)
                self._wake.set()
        self._report(ready=False)

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def _on_breach(self) -> None:
        self._stopper.request()
        self._wake.set()

    def _report(self, ready: bool, fault: str | None = None) -> None:
        if fault is not None:
            if fault and fault != self._fault:
                self._log.error(fault)
            self._fault = fault
        original = self._keeper.original if self._keeper else None
        self._link.report(
            self._session_id, ready, f"{self._stop_warning} {self._fault}".strip(), original
        )

    def _follow_session(self) -> bool:
        """Joins the tuner's session, if it is a new one. Returns whether runs can be made."""
        session_id = self._link.status.session_id
        if session_id == self._session_id or self._link.is_silent:
            return self._keeper is not None
        self._session_id, self._keeper, self._last_id = "", None, 0
        try:
            session = self._link.get_session(session_id)
            theirs = parse_config(session.config, "the tuner's config")
            if any(getattr(theirs, key) != getattr(self._config, key) for key in _SHARED_KEYS):
                raise CallError("The runner and the tuner have different configs. Give both one.")
            original = messages.read_parameters(session.original_parameters)
            best = tuple(session.status.best_values)
            keeper = GainKeeper(self._controller, self._config, original, best)
        except (CallError, ConfigError) as error:
            self._report(ready=False, fault=str(error))
            return False
        self._session_id, self._keeper, self._fault = session_id, keeper, ""
        if keeper.adopt_leftover(tuple(session.last_run_values)):
            self._log.warning("The robot still holds the gains of an interrupted run.")
            self._stop_leftover()
        return self._settle()

    def _stop_leftover(self) -> None:
        try:
            self._stopper.check_ready()
        except CallError as error:
            self._log.warning(str(error))
        self._stopper.request()
        self._come_to_rest()

    def _settle(self) -> bool:
        """Returns whether the robot holds safe gains. No run starts until it does."""
        if self._keeper is None:
            return True
        status = self._link.status
        if status.session_id == self._session_id:
            self._best = tuple(status.best_values)
        try:
            self._keeper.settle(self._best)
        except CallError as error:
            self._report(False, f"SAFE GAINS ARE NOT RESTORED, so no run can start. {error}")
            return False
        self._fault = ""
        return True

    def _is_wanted(self, experiment_id: int) -> bool:
        return not self._stopping and self._link.wants(self._session_id, experiment_id)

    def _claim_and_run(self, experiment_id: int) -> None:
        asked = time.monotonic()
        try:
            values = self._link.claim(self._session_id, experiment_id)
        except CallError as error:
            failure = Result(experiment_id, "failed", f"The runner did not start it. {error}")
            self._link.send(self._session_id, failure)
            return
        self._stop_warning = ""
        self._report(ready=False)
        try:
            for part in (self._motion, self._stopper, self._recorder):
                part.check_ready()
        except CallError as error:
            self._link.send(self._session_id, Result(experiment_id, "failed", str(error)))
            return
        self._run(experiment_id, values, asked)

    def _run(self, experiment_id: int, values: Values, asked: float) -> None:
        assert self._keeper is not None
        failure, started = "", False
        try:
            self._check_fresh(experiment_id, asked)
            # New gains can upset a robot at rest, so the limits hold from here on.
            self._recorder.begin()
            self._keeper.apply(values)
            self._check_fresh(experiment_id, asked)
            if not self._recorder.breach:
                started = True
                self._recorder.restart_traces()
                self._motion.start()
                self._watch(experiment_id)
            if not self._recorder.breach:
                self._keeper.confirm(values)
        except CallError as error:
            failure = str(error)
        except BaseException:
            self._stopper.request()
            self._come_to_rest()
            raise
        if failure and started:
            self._stopper.request()
        self._conclude(experiment_id, values, failure)

    def _check_fresh(self, experiment_id: int, asked: float) -> None:
        self._check_wanted(experiment_id)
        if time.monotonic() - asked > SILENCE:
            raise CallError("Getting ready took too long, so nothing ran. Start again.")

    def _check_wanted(self, experiment_id: int) -> None:
        if self._stopping:
            raise CallError("The runner was stopped.")
        if self._link.is_silent:
            raise CallError("The runner stopped the run, because it no longer heard the tuner.")
        if not self._is_wanted(experiment_id):
            raise CallError("The run was cancelled.")

    def _watch(self, experiment_id: int) -> None:
        while not self._recorder.breach:
            self._check_wanted(experiment_id)
            if silence := self._recorder.silence():
                raise CallError(silence)
            if self._motion.has_ended() and self._recorder.has_all_watched():
                self._recorder.drain()
                return
            self._wake.wait(POLL)
            self._wake.clear()

    def _conclude(self, experiment_id: int, values: Values, failure: str) -> None:
        assert self._keeper is not None
        self._motion.cancel()
        traces, remarks = self._recorder.end()
        breach = self._recorder.breach
        outcome = "unsafe" if breach else "failed" if failure else "ok"
        note = breach or failure or " ".join(remarks)
        metrics = {name: value for trace in traces for name, value in step_metrics(trace).items()}
        result = Result(experiment_id, outcome, note, traces, metrics)
        if breach:
            self._keeper.note_trip(values)
        # The question is asked only once the robot is back on safe gains. Bad news does not wait.
        if outcome != "ok":
            self._log.warning(f"Experiment {experiment_id}: {outcome}. {note}")
            self._link.send(self._session_id, result)
        self._come_to_rest()
        if outcome == "ok":
            self._link.send(self._session_id, result)

    def _come_to_rest(self) -> None:
        self._motion.cancel()
        self._stopper.wait(0.2)
        self._settle()
        self._stop_warning = self._stopper.finish(1.0)
        if self._stop_warning:
            self._log.error(self._stop_warning)
        if not self._stopping:
            self._motion.wait_for_rest()
