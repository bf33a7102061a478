"""One run on the robot, from the checks before it to its result."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from rclpy.node import Node

from glispr_ros.config.job import Values
from glispr_ros.config.robot import Signal
from glispr_ros.ros.calls import CallError
from glispr_ros.ros.process import steady_timer
from glispr_ros.runner.experiments import Motion
from glispr_ros.runner.keeper import GainKeeper
from glispr_ros.runner.recorder import Recorder
from glispr_ros.runner.stopper import Stopper
from glispr_ros.session.results import Result
from glispr_ros.session.runner_watch import SILENCE
from glispr_ros.signals.step_figures import step_metrics

POLL = 0.02
GRAPH_POLL = 0.5


class RunMaker:
    """Makes runs. `check_wanted` raises CallError once the present run must not go on."""

    def __init__(
        self,
        node: Node,
        signals: tuple[Signal, ...],
        motion: Motion,
        stopper: Stopper,
        wake: threading.Event,
        check_wanted: Callable[[], None],
    ) -> None:
        self._motion, self._stopper, self._wake = motion, stopper, wake
        self._check_wanted = check_wanted
        self._recorder = Recorder(node, signals, self._on_breach)
        self._has_moved = False
        steady_timer(node, GRAPH_POLL, self._recorder.follow_publishers)

    def run(self, experiment_id: int, values: Values, keeper: GainKeeper, claimed: float) -> Result:
        """Asks for a stop if the run is cut short. The caller puts the safe gains back."""
        try:
            for part in (self._motion, self._stopper, self._recorder):
                part.check_ready()
            self._check_fresh(claimed)
        except CallError as error:
            return Result(experiment_id, "failed", str(error))

        failure, self._has_moved = "", False
        # New gains can upset a robot at rest, so the limits hold from here on.
        self._recorder.begin()
        try:
            self._move(values, keeper, claimed)
        except CallError as error:
            failure = str(error)
            if self._has_moved:
                self._stopper.request()
        self._motion.cancel()

        traces, remarks = self._recorder.end()
        if breach := self._recorder.breach:
            keeper.note_trip(values)
        outcome = "unsafe" if breach else "failed" if failure else "ok"
        metrics = {name: value for trace in traces for name, value in step_metrics(trace).items()}
        return Result(
            experiment_id, outcome, breach or failure or " ".join(remarks), traces, metrics
        )

    def _on_breach(self) -> None:
        self._stopper.request()
        self._wake.set()

    def _check_fresh(self, claimed: float) -> None:
        self._check_wanted()
        if time.monotonic() - claimed > SILENCE:
            raise CallError("Getting ready took too long, so nothing ran. Start again.")

    def _move(self, values: Values, keeper: GainKeeper, claimed: float) -> None:
        keeper.apply(values)
        self._check_fresh(claimed)
        if self._recorder.breach:
            return
        self._has_moved = True
        self._recorder.restart_traces()
        self._motion.start()
        self._watch()
        if not self._recorder.breach:
            keeper.confirm(values)

    def _watch(self) -> None:
        while not self._recorder.breach:
            self._check_wanted()
            if silence := self._recorder.silence():
                raise CallError(silence)
            if self._motion.has_ended() and self._recorder.has_all_watched():
                self._recorder.drain()
                return
            self._wake.wait(POLL)
            self._wake.clear()
