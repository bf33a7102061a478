"""Runs the experiment in code, in place of the runner. Here the "robot" is a mass on a spring.

glispr tune examples/own_node.yaml        # in one terminal
python3 examples/own_node.py              # in another
"""

from __future__ import annotations

import time

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from glispr_ros.msg import Candidate, ExperimentResult, Status, Trace

PERIOD = 0.02
DURATION = 2.0
LIMIT = 1.8


class StepExperiment(Node):
    def __init__(self) -> None:
        super().__init__("step_experiment")
        self.candidate: Candidate | None = None
        self.trip: ExperimentResult | None = None
        self.status, self.heard = Status(), 0.0
        self.positions, self.velocity = [0.0], 0.0
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        # In this order, a status shows that the tuner also knows where to send a candidate.
        self.create_subscription(Candidate, "glispr_tuner/candidate", self.on_candidate, 10)
        self.create_subscription(Status, "glispr_tuner/status", self.on_status, latched)
        self.results = self.create_publisher(
            ExperimentResult, "glispr_tuner/experiment_finished", 10
        )
        self.create_timer(PERIOD, self.control)

    def on_status(self, status: Status) -> None:
        if not self.heard:
            self.get_logger().info("The tuner is connected.")
        self.status, self.heard = status, time.monotonic()
        # The tuner may have been down when the limit tripped.
        trip = self.trip
        if (
            trip
            and trip.session_id == status.session_id
            and trip.experiment_id > status.last_unsafe_id
        ):
            self.results.publish(trip)

    def on_candidate(self, candidate: Candidate) -> None:
        self.candidate, self.positions, self.velocity = candidate, [0.0], 0.0

    def control(self) -> None:
        run, status = self.candidate, self.status
        if (
            run is None
            or status.session_id != run.session_id
            or status.experiment_id < run.experiment_id
        ):
            return  # A candidate can arrive just before the status that confirms it.
        is_wanted = (status.state, status.experiment_id) == (
            Status.STATE_RUNNING,
            run.experiment_id,
        )
        if not is_wanted or time.monotonic() - self.heard > 5:
            self.finish(run, ExperimentResult.OUTCOME_FAILED, "It was cancelled.")
            return

        gains = dict(zip(run.names, run.values, strict=True))
        self.velocity += PERIOD * (
            gains["kp"] * (1 - self.positions[-1]) - gains["kd"] * self.velocity
        )
        self.positions.append(self.positions[-1] + PERIOD * self.velocity)
        if not abs(self.positions[-1]) <= LIMIT:
            self.finish(run, ExperimentResult.OUTCOME_UNSAFE, f"The position passed {LIMIT}.")
        elif len(self.positions) * PERIOD >= DURATION:
            self.finish(run, ExperimentResult.OUTCOME_OK)

    def finish(self, run: Candidate, outcome: str, note: str = "") -> None:
        # On a real robot, stop the motion and put safe gains back here.
        self.candidate = None
        times = [index * PERIOD for index in range(len(self.positions))]
        trace = Trace(
            name="position",
            time=times,
            values=self.positions,
            has_upper_limit=True,
            upper_limit=LIMIT,
        )
        result = ExperimentResult(
            session_id=run.session_id,
            experiment_id=run.experiment_id,
            outcome=outcome,
            note=note,
            traces=[trace],
        )
        self.results.publish(result)
        if outcome == ExperimentResult.OUTCOME_UNSAFE:
            self.trip = result


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(StepExperiment())
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    finally:
        rclpy.try_shutdown()
