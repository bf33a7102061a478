"""The soak's robot: a program that logs when it moves and which gains it holds.

    python robot.py NAMESPACE MOTION GAINS_AS_JSON

It takes orders on its standard input and logs to its output, both as lines of JSON. It imports
nothing of glispr_ros, and leaves the middleware's settings alone, as a user's controller would.
"""

from __future__ import annotations

import json
import math
import os
import sys
import threading
import time
from typing import Any

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from std_msgs.msg import Float64, Int32
from std_srvs.srv import Trigger
from test_msgs.action import Fibonacci

TICK = 0.05
LONGEST_HOLD = 1.5
"""Seconds for which a start waits for a stop to overtake it."""
DRIVE, STOP, PARK = 1, 0, -1


def log(what: str, detail: Any = "") -> None:
    os.write(1, f"{json.dumps([time.monotonic(), what, detail])}\n".encode())


class Joint:
    """What the three kinds of motion share. Orders set its public attributes."""

    def __init__(self, node: Node) -> None:
        self.length, self.breaches = math.inf, False
        self.stop_fault, self.stop_count = "", 0
        self._node = node
        self._motion: Future | None = None
        self._held_start: Future | None = None
        self._began = self._held = 0.0
        self._is_outside = False
        self._runners: set[str] = set()
        self._positions = node.create_publisher(Float64, "position", 10)
        node.create_timer(TICK, self._tick)

    async def _hear_start(self) -> None:
        log("start heard")
        if self.stop_fault == "reorder":
            log("start held back")
            self.stop_fault, self._held = "", time.monotonic()
            self._held_start = Future(executor=self._node.executor)
            await self._held_start

    def _move(self, what: str = "moves") -> Future:
        log(what)
        self._began = time.monotonic()
        self._motion = self._motion or Future(executor=self._node.executor)
        return self._motion

    def _rest(self, why: str) -> None:
        motion, self._motion, self._is_outside = self._motion, None, False
        if motion:
            log("rests", why)
            motion.set_result(why)

    def _hear_stop(self) -> str:
        """The fault that strikes this stop, if any."""
        fault = self.stop_fault if self.stop_count and self.stop_fault != "reorder" else ""
        self.stop_count -= bool(fault)
        if self._held_start:
            fault = "reorder"
            self._release_start()
        log(*(("fault", f"{fault} a stop") if fault else ("stop heard",)))
        return fault

    def _release_start(self) -> None:
        held, self._held_start = self._held_start, None
        held.set_result(None)

    def _tick(self) -> None:
        now = time.monotonic()
        if self._held_start and now - self._held > LONGEST_HOLD:
            self._release_start()
        if self._motion and now - self._began > self.length:
            self._rest("at its end" if self.length else "by force")
        if self._motion and self.breaches and not self._is_outside:
            self._is_outside = True
            log("breach")
        self._positions.publish(Float64(data=2.0 * self._is_outside))
        self._look_for_runners()

    def _look_for_runners(self) -> None:
        """A new runner can send nothing here until the middleware has introduced the two."""
        reports = f"{self._node.get_namespace()}/glispr_tuner/robot_status"
        for publisher in self._node.get_publishers_info_by_topic(reports):
            if (runner := bytes(publisher.endpoint_gid).hex()) not in self._runners:
                self._runners.add(runner)
                log("runner up", runner)


class ServiceJoint(Joint):
    def __init__(self, node: Node) -> None:
        super().__init__(node)
        for name, serve in (("run", self._serve_run), ("halt", self._serve_halt)):
            node.create_service(Trigger, name, serve, callback_group=ReentrantCallbackGroup())

    async def _serve_run(self, _: Any, response: Any) -> Any:
        await self._hear_start()
        response.success = await self._move() != "stopped"
        return response

    async def _serve_halt(self, _: Any, response: Any) -> Any:
        fault = self._hear_stop()
        if fault not in ("drop", "refuse"):
            self._rest("stopped")
        if fault in ("drop", "lose the reply to"):
            await Future()
        response.success = fault != "refuse"
        return response


class PublishJoint(Joint):
    """It drives until it is told otherwise, like a base with no watchdog."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        node.create_subscription(Int32, "drive", self._hear, 100)

    def _hear(self, message: Int32) -> None:
        if message.data == DRIVE and not self._motion:
            log("start heard")
            self._move("moves on")
        elif message.data == PARK:
            self._rest("parked")
        elif message.data == STOP and self._hear_stop() != "drop":
            was_moving = bool(self._motion)
            self._rest("stopped")
            if was_moving and self.stop_fault == "reorder":
                self.stop_fault = ""
                log("fault", "reorder a stop")
                self._move("moves on")


class ActionJoint(Joint):
    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._fault = ""
        server = ActionServer(
            node,
            Fibonacci,
            "move",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._accept,
            cancel_callback=self._cancel,
        )
        # No callback is told of a cancel for an unknown goal, and none can drop a request.
        self._serve_cancel = server._execute_cancel_request
        server._execute_cancel_request = self._hear_cancel

    async def _accept(self, _: Any) -> GoalResponse:
        await self._hear_start()
        return GoalResponse.ACCEPT

    async def _execute(self, goal: Any) -> Any:
        if not goal.is_cancel_requested:
            await self._move()
        (goal.canceled if goal.is_cancel_requested else goal.succeed)()
        return Fibonacci.Result()

    async def _hear_cancel(self, request: Any) -> None:
        self._fault = self._hear_stop()
        if self._fault != "drop":
            await self._serve_cancel(request)

    def _cancel(self, _: Any) -> CancelResponse:
        if self._fault == "refuse":
            return CancelResponse.REJECT
        self._rest("stopped")
        return CancelResponse.ACCEPT


class Controller:
    """The gains, on a thread of their own, which can hang while the joint still hears a stop."""

    def __init__(self, node: Node, gains: dict[str, Any]) -> None:
        self.responsive = threading.Event()
        self.responsive.set()
        node.declare_parameters("", list(gains.items()))
        node.add_on_set_parameters_callback(self._log_gains)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        for service in node.services:
            service.callback = self._once_responsive(service.callback)
        threading.Thread(target=self._executor.spin, daemon=True).start()

    def _once_responsive(self, serve: Any) -> Any:
        return lambda request, response: self.responsive.wait() and serve(request, response)

    def _log_gains(self, parameters: list[Any]) -> SetParametersResult:
        log("gains", {parameter.name: parameter.value for parameter in parameters})
        return SetParametersResult(successful=True)


def obey(joint: Joint, controller: Controller) -> None:
    for line in sys.stdin:
        order = json.loads(line)
        if "hangs" in order:
            (controller.responsive.clear if order.pop("hangs") else controller.responsive.set)()
        vars(joint).update(order)
        log("obeyed")
    os._exit(0)


def main(namespace: str, motion: str, gains: str) -> None:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("joint", namespace=namespace, start_parameter_services=False)
    joint = {"service": ServiceJoint, "publish": PublishJoint, "action": ActionJoint}[motion](node)
    controller = Controller(rclpy.create_node("controller", namespace=namespace), json.loads(gains))
    threading.Thread(target=obey, args=(joint, controller), daemon=True).start()
    rclpy.spin(node)


if __name__ == "__main__":
    main(*sys.argv[1:])
