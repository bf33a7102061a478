"""The simulated joint, with the parameters, services and topic of a real controller."""

from __future__ import annotations

import math
import random
import time
from typing import Any

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from glispr_ros.ros.interface import RUNNER_NAME
from glispr_ros.ros.process import Spinner, run_program, steady_timer
from glispr_ros.simulation.joint import (
    STEP_DURATION,
    STEP_TARGET,
    TIME_STEP,
    FlexibleJoint,
    PidGains,
)

NODE_NAME = "simulated_joint"
JOINT_NAME = "joint1"
SAMPLE_PERIOD = 0.01
IDLE_PERIOD = 0.1
SHORTEST_LINGER = 1.0
LONGEST_LINGER = 4.0
"""Seconds. Launch sends its next signal after five."""


class SimulatedJoint:
    """Between steps a brake holds the joint. Setting its gains then puts it back at zero."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._noise = random.Random(0)
        self._joint = FlexibleJoint(self._noise)
        self._step: Future | None = None
        self._started, self._stamp, self._samples = 0.0, node.get_clock().now(), 0

        for name, value in vars(PidGains()).items():
            node.declare_parameter(f"gains.{JOINT_NAME}.{name}", value)
        node.add_on_set_parameters_callback(self._check_gains)
        # Private names keep it apart from a real robot on the same domain.
        self._states = node.create_publisher(JointState, "~/joint_states", 200)
        # In a group of its own, so that `halt` and the timers run while a step is awaited.
        node.create_service(
            Trigger, "~/run_step", self._run_step, callback_group=ReentrantCallbackGroup()
        )
        node.create_service(Trigger, "~/halt", self._halt)
        self._sampler = steady_timer(node, SAMPLE_PERIOD, self._catch_up)
        self._sampler.cancel()
        steady_timer(node, IDLE_PERIOD, self._publish_rest)

    def _check_gains(self, parameters: list[Parameter]) -> SetParametersResult:
        for parameter in parameters:
            if parameter.name.startswith("gains.") and not 0 <= parameter.value < math.inf:
                reason = f"{parameter.name} must be finite and not negative"
                return SetParametersResult(successful=False, reason=reason)
        if self._step is None:
            self._joint = FlexibleJoint(self._noise)
            self._publish_rest()
        return SetParametersResult(successful=True)

    async def _run_step(self, request: Any, response: Any) -> Any:
        if self._step is not None:
            response.message = "A step is running already."
            return response
        self._joint = FlexibleJoint(self._noise)
        self._started, self._stamp = time.monotonic(), self._node.get_clock().now()
        self._samples = 0
        self._step = step = Future(executor=self._node.executor)
        self._publish(self._stamp)
        self._sampler.reset()
        await step
        response.success = step.result()
        response.message = "" if response.success else "The step was halted."
        return response

    def _halt(self, request: Any, response: Any) -> Any:
        self._end_step(completed=False)
        response.success = True
        return response

    def _end_step(self, completed: bool) -> None:
        self._sampler.cancel()
        step, self._step = self._step, None
        if step is not None:
            step.set_result(completed)

    def _catch_up(self) -> None:
        """Simulates up to the present, so that a busy machine changes no sample."""
        gains = PidGains(
            *(self._node.get_parameter(f"gains.{JOINT_NAME}.{name}").value for name in "pid")
        )
        while (
            self._step and (self._samples + 1) * SAMPLE_PERIOD <= time.monotonic() - self._started
        ):
            for _ in range(round(SAMPLE_PERIOD / TIME_STEP)):
                self._joint.advance(gains, STEP_TARGET)
            self._samples += 1
            self._publish(self._stamp + Duration(seconds=self._samples * SAMPLE_PERIOD))
            if self._samples >= round(STEP_DURATION / SAMPLE_PERIOD):
                self._end_step(completed=True)

    def _publish_rest(self) -> None:
        if self._step is None:
            self._joint.velocity = 0.0
            self._publish(self._node.get_clock().now())

    def _publish(self, stamp: Any) -> None:
        joint = self._joint
        state = JointState(
            name=[JOINT_NAME],
            position=[joint.position],
            velocity=[joint.velocity],
            effort=[joint.effort],
        )
        state.header.stamp = stamp.to_msg()
        self._states.publish(state)


def serve() -> None:
    node = rclpy.create_node(NODE_NAME)
    SimulatedJoint(node)
    with Spinner(node) as spinner:
        try:
            spinner.wait()
        finally:
            _outlast_runner(node, spinner)


def _outlast_runner(node: Node, spinner: Spinner) -> None:
    """A launch file ends all its nodes at once, and the runner has yet to stop and restore."""
    deadline = time.monotonic() + LONGEST_LINGER
    spinner.wait(SHORTEST_LINGER)
    runner = (RUNNER_NAME, node.get_namespace())
    while runner in node.get_node_names_and_namespaces() and time.monotonic() < deadline:
        time.sleep(0.05)


def main() -> int:
    return run_program(serve)
