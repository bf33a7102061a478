"""A controller on a real rclpy node, with a switch for each way in which real ones go wrong."""

import threading

from rcl_interfaces.msg import (
    FloatingPointRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from ros_harness import SpinningNode
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

ORIGINAL = {"gains.a.p": 10.0, "gains.b.p": 10.0, "mass": [1.0, 2.0, 3.0], "horizon": 8}

GAINS = """
gains:
  kp: {min: 1, max: 100, scale: log, initial: 12, parameter: [gains.a.p, gains.b.p]}
  mass: {min: 1, max: 10, initial: 2.5, parameter: "mass[1]"}
  horizon: {min: 5, max: 40, type: integer, initial: 9}
budget: 8
"""
INITIAL = {"gains.a.p": 12.0, "gains.b.p": 12.0, "mass": [1.0, 2.5, 3.0], "horizon": 9}


def robot_config(experiment="{service: run}", extra=""):
    return f"""{GAINS}{extra}
robot:
  node: controller
  experiment: {experiment}
  stop_service: halt
  record:
    position: {{topic: joint_states, field: "position[b]", min: -1, max: 1}}
"""


class FakeRobot(SpinningNode):
    def __init__(self, namespace, best_effort=False):
        self.runs = []
        """The parameters that it held at the start of each run."""
        self.stops = self.sets = 0
        self.halted = 0
        """How many runs a stop has ended. A stop may be repeated."""
        self.position = 0.0
        self.publishing = True
        self.holds_runs = False
        """A run then lasts until `end_run` or a stop."""
        self.refuses = lambda values: ""
        self.ignores_sets = False
        self.can_stop = True
        self.responsive = threading.Event()
        self.responsive.set()
        self._best_effort = best_effort
        self._run = None
        super().__init__("controller", namespace)

    def build(self):
        node = self.node
        for name, value in ORIGINAL.items():
            node.declare_parameter(name, value)
        bounded = ParameterDescriptor(
            description="How far ahead\nto look",
            floating_point_range=[FloatingPointRange(from_value=0.5, to_value=0.9)],
        )
        node.declare_parameter("lookahead", 0.6, bounded)
        node.declare_parameter("rate", 100, ParameterDescriptor(read_only=True))
        node.declare_parameter("gains.a.i", 0.0)
        node.declare_parameter("frame", "base")
        node.add_on_set_parameters_callback(self._check)
        self._wrap_set_service()
        qos = qos_profile_sensor_data if self._best_effort else 100
        self.states = node.create_publisher(JointState, "joint_states", qos)
        node.create_service(
            Trigger, "run", self._serve_run, callback_group=ReentrantCallbackGroup()
        )
        node.create_service(Trigger, "halt", self._serve_halt)
        node.create_timer(0.02, lambda: self.publishing and self.publish(self.position))

    @property
    def held(self):
        values = {name: self.node.get_parameter(name).value for name in ORIGINAL}
        return {**values, "mass": list(values["mass"])}

    def publish(self, position):
        self.states.publish(JointState(name=["a", "b"], position=[0.0, float(position)]))

    def end_run(self, success=True, message=""):
        run, self._run = self._run, None
        if run is not None:
            run.set_result((success, message))

    def close(self):
        self.responsive.set()
        super().close()

    def _wrap_set_service(self):
        service = next(s for s in self.node.services if s.srv_type is SetParametersAtomically)
        real = service.callback

        def serve(request, response):
            self.sets += 1
            self.responsive.wait()
            if self.ignores_sets:
                response.result.successful = True
                return response
            return real(request, response)

        service.callback = serve

    def _check(self, parameters):
        reason = self.refuses({parameter.name: parameter.value for parameter in parameters})
        return SetParametersResult(successful=not reason, reason=reason)

    async def _serve_run(self, request, response):
        run = self._run = Future(executor=self.node.executor) if self.holds_runs else None
        self.runs.append(self.held)
        response.success, response.message = (await run) if run else (True, "")
        return response

    def _serve_halt(self, request, response):
        self.stops += 1
        response.success = self.can_stop
        if self.can_stop:
            self.halted += self._run is not None
            self.end_run(False, "halted")
        return response
