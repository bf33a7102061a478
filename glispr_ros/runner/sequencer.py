"""The runner's steps, in order, on a thread that may wait while the node's watches the limits."""

from __future__ import annotations

import threading
import time
from typing import Any

from rclpy.node import Node

from glispr_ros.config.file import ConfigError, parse_config
from glispr_ros.config.job import Config, Values
from glispr_ros.config.robot import Robot
from glispr_ros.config.steps import Service
from glispr_ros.ros import messages
from glispr_ros.ros.calls import PATIENCE, CallError, full_name
from glispr_ros.runner.controllers import Controllers
from glispr_ros.runner.debt import Debt
from glispr_ros.runner.experiments import make_motion
from glispr_ros.runner.keeper import GainKeeper
from glispr_ros.runner.run import RunMaker
from glispr_ros.runner.stopper import Stopper
from glispr_ros.runner.tuner_link import TunerLink
from glispr_ros.session.results import Result
from glispr_ros.session.state import RUNNING

IDLE_POLL = 0.5
BUSY_POLL = 0.05
LAST_EFFORT = 4.0
"""Seconds for which an exit keeps trying to restore. A launch file kills its nodes after ten."""
_SHARED_KEYS = ("gains", "parameters", "robot")


class Sequencer:
    def __init__(self, node: Node, config: Config, robot: Robot, tuner: str) -> None:
        self._config = config
        self._log = node.get_logger()
        self._wake = threading.Event()
        self._stopping = False
        self._link = TunerLink(node, tuner, self._wake)
        self._controller = Controllers(node, config)
        self._debt = Debt(config, self._controller.name, full_name(node, tuner))
        self._stopper = Stopper(
            node, next((s.name for s in robot.stop if isinstance(s, Service)), None)
        )
        self._motion = make_motion(
            node, config, robot, self._wake, lambda: self._link.status.done_requested
        )
        self._runs = RunMaker(
            node, robot.record, self._motion, self._stopper, self._wake, self._check_wanted
        )
        self._session_id = ""
        self._keeper: GainKeeper | None = None
        self._best: Values = ()
        self._run_id = 0
        self._run_ended = 0.0
        self._stop_confirmed = False
        self._fault = self._stop_warning = ""

    def serve(self) -> None:
        """Runs until `stop`."""
        poll = IDLE_POLL
        while not self._stopping:
            self._wake.wait(poll)
            self._wake.clear()
            poll = IDLE_POLL
            if not self._settle():
                continue
            if not self._is_at_rest():
                poll = BUSY_POLL
            elif self._follow_session():
                self._take_next_run()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    def leave(self) -> str:
        """A last effort to leave safe gains on the robot. Says what to do if that fails."""
        self._motion.cancel()
        deadline = self._run_ended + LAST_EFFORT
        while self._keeper and self._debt.owed and time.monotonic() < deadline:
            if not self._settle():
                time.sleep(IDLE_POLL)
        self._report(ready=False)
        return self._debt.close()

    def _report(self, ready: bool, fault: str | None = None) -> None:
        if fault is not None:
            if fault and fault != self._fault:
                self._log.error(fault)
            self._fault = fault
        original = self._keeper.original if self._keeper else None
        self._link.report(
            self._session_id, ready, f"{self._stop_warning} {self._fault}".strip(), original
        )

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
        return True

    def _is_at_rest(self) -> bool:
        obstacle = self._motion.still_going(self._stop_confirmed)
        if obstacle:
            is_slow = time.monotonic() - self._run_ended > PATIENCE
            self._report(False, f"The cancelled run has not ended. {obstacle}" if is_slow else "")
        return not obstacle

    def _follow_session(self) -> bool:
        """Joins the tuner's session, if it is a new one. Returns whether runs can be made."""
        session_id = self._link.status.session_id
        if self._link.is_silent:
            self._link.report_silence()
            return False
        if session_id == self._session_id:
            return True
        self._session_id, self._keeper, self._run_id = "", None, 0
        try:
            session = self._read_session(session_id)
            original = messages.read_parameters(session.original_parameters)
            best = tuple(session.status.best_values)
            self._debt.take_over()
            keeper = GainKeeper(self._controller, self._config, original, best, self._debt)
        except CallError as error:
            self._report(False, str(error))
            return False
        self._session_id, self._keeper, self._fault = session_id, keeper, ""
        has_leftover = keeper.adopt_leftover(
            [tuple(session.last_run_values)]
            + [tuple(entry.values) for entry in session.history if entry.choice == "unsafe"]
        )
        if has_leftover or session.last_run_unattended:
            self._log.warning("An earlier runner left its run unfinished, so it is stopped now.")
            self._stopper.request_once_found()
            self._come_to_rest()
        return self._settle()

    def _read_session(self, session_id: str) -> Any:
        session = self._link.get_session(session_id)
        try:
            theirs = parse_config(session.config, "the tuner's config")
        except ConfigError as error:
            raise CallError(
                f"Give the runner the tuner's version of glispr_ros. {error}"
            ) from error
        if any(getattr(theirs, key) != getattr(self._config, key) for key in _SHARED_KEYS):
            raise CallError(
                "The runner and the tuner have different configs. Restart both with one."
            )
        return session

    def _take_next_run(self) -> None:
        ready = not self._link.owes_unsafe_result
        self._report(ready, "")
        run_id = self._link.status.experiment_id
        if ready and run_id > self._run_id and self._link.wants(self._session_id, run_id):
            self._run_id = run_id
            self._claim_and_run()
            self._wake.set()

    def _check_wanted(self) -> None:
        if self._stopping:
            raise CallError("The runner was stopped.")
        if self._link.is_silent:
            raise CallError("The runner stopped the run, because it no longer heard the tuner.")
        if not self._link.wants(self._session_id, self._run_id):
            raise CallError("The run was cancelled.")

    def _claim_and_run(self) -> None:
        assert self._keeper is not None
        claimed = time.monotonic()
        try:
            # A resumed tuner may have other limits than the ones that this runner would watch.
            self._read_session(self._session_id)
            values = self._link.claim(self._session_id, self._run_id)
        except CallError as error:
            self._link.send(
                self._session_id, Result(self._run_id, "failed", f"Nothing ran. {error}")
            )
            return
        self._stop_warning = ""
        self._report(ready=False)
        try:
            result = self._runs.run(self._run_id, values, self._keeper, claimed)
        except BaseException:
            self._stopper.request()
            self._come_to_rest()
            raise
        # The question is asked only once the robot is back on safe gains. Bad news does not wait.
        if result.outcome != "ok":
            if self._link.status.state == RUNNING:  # Otherwise the operator has cancelled it.
                self._log.warning(f"Run {self._run_id}: {result.outcome}. {result.note}")
            self._link.send(self._session_id, result)
        self._come_to_rest()
        if result.outcome == "ok":
            self._link.send(self._session_id, result)

    def _come_to_rest(self) -> None:
        self._run_ended = time.monotonic()
        self._motion.cancel()
        self._stopper.wait(0.2)
        self._settle()
        self._stop_confirmed, self._stop_warning = self._stopper.finish(1.0)
        if self._stop_warning:
            self._log.error(self._stop_warning)
            self._report(ready=False)
