"""`check --live`: looks for all that a config names. It only reads and listens."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import rclpy
from rclpy.node import Node

from glispr_ros.commands.notices import notify
from glispr_ros.config.field_path import ElementMissing, FieldPath, FieldPathError
from glispr_ros.config.job import Config
from glispr_ros.config.parameters import fed_values, parameter_faults, parameter_names
from glispr_ros.config.robot import Robot, Signal
from glispr_ros.engine import Gain
from glispr_ros.errors import UsageError
from glispr_ros.ros.calls import PATIENCE, CallError, wait_until
from glispr_ros.ros.process import Spinner, ros_context
from glispr_ros.ros.topics import find_offer
from glispr_ros.runner.controller import Controller, same_value
from glispr_ros.runner.steps import connection_faults, make_performer
from glispr_ros.runner.steps.performer import Stage

DISCOVERY = 6.0


def check_live(config: Config, ros_arguments: Sequence[str]) -> int:
    if config.robot is None:
        raise UsageError("The config has no `robot:` section, so --live has nothing to look for.")
    with ros_context(ros_arguments):
        node = rclpy.create_node("glispr_check")
        check = LiveCheck(node, config, config.robot)
        with Spinner(node):
            check.run()
    for line in [*(f"Note: {n}" for n in check.notes), *(f"Fault: {f}" for f in check.faults)]:
        notify(line)
    if not check.faults:
        notify("The robot has all that the config names. Nothing was moved or changed.")
    return 2 if check.faults else 0


class LiveCheck:
    """Collects every fault, rather than stopping at the first."""

    def __init__(self, node: Node, config: Config, robot: Robot) -> None:
        self._node, self._config, self._robot = node, config, robot
        self._controller = Controller(node, robot.node)
        self.faults: list[str] = []
        self.notes: list[str] = []

    def run(self) -> None:
        robot = self._robot
        with self._under("robot.node"):
            self._controller.find(DISCOVERY)
            self._check_parameters()
        stage = Stage(self._node, [signal.name for signal in robot.record])
        steps = robot.prepare + robot.experiment + robot.stop
        self.faults += connection_faults([make_performer(s, stage) for s in steps], PATIENCE)
        for signal in robot.record:
            with self._under(f"robot.record.{signal.name}"):
                self._check_signal(signal)
        if not robot.stop:
            self.notes.append("There is no stop_service, so a pause only puts safe gains back.")
        if not any(signal.watched for signal in robot.record):
            self.notes.append("No signal has a min or a max, so only you can call a run unsafe.")

    @contextmanager
    def _under(self, key: str) -> Iterator[None]:
        try:
            yield
        except (CallError, FieldPathError) as error:
            self.faults.append(f"{key}: {error}")

    def _check_parameters(self) -> None:
        config = self._config
        held = self._controller.read_set_ones(parameter_names(config))
        self.faults += (type_faults := parameter_faults(config, held))
        for gain in config.gains:
            names = [target.name for target in config.parameters[gain.name]]
            key = f"gains.{gain.name}"
            if missing := [name for name in names if name not in held]:
                self.faults += [
                    f"{key}: {text}" for text in self._controller.explain_missing(missing)
                ]
            elif not any(fault.startswith(f"{key}:") for fault in type_faults):
                for name in names:
                    with self._under(key):
                        self._check_descriptor(gain, name)
                self._compare_initial(gain, fed_values(config, held, gain.name))

    def _check_descriptor(self, gain: Gain, name: str) -> None:
        descriptor = self._controller.describe(name)
        if descriptor.read_only:
            raise CallError(f"the parameter {name} is read-only. Tune another.")
        for allowed in (*descriptor.floating_point_range, *descriptor.integer_range):
            if gain.min < allowed.from_value or gain.max > allowed.to_value:
                raise CallError(
                    f"the node takes {name} only in the range {allowed.from_value:g} to "
                    f"{allowed.to_value:g}. Narrow min and max to that."
                )
            if allowed.step not in (0, 1 if gain.integer else 0):
                raise CallError(
                    f"the node takes {name} only in steps of {allowed.step:g}. Tune another."
                )

    def _compare_initial(self, gain: Gain, held: list[Any]) -> None:
        if gain.initial is None:
            return
        for target, value in zip(self._config.parameters[gain.name], held, strict=True):
            if not same_value(float(value), float(gain.initial)):
                self.notes.append(
                    f"gains.{gain.name}: initial is {gain.initial}, which differs from the {value} "
                    f"that the robot holds in {target}. The first run uses initial."
                )

    def _check_signal(self, signal: Signal) -> None:
        node, path = self._node, FieldPath.parse(signal.field)
        wait_until(partial(node.count_publishers, node.resolve_topic_name(signal.topic)), PATIENCE)
        offer = find_offer(node, signal.topic)
        # An empty message shows a wrong field even where nothing is published at rest.
        with suppress(ElementMissing):
            path.read(offer.message_type())
        values: list[float] = []
        errors: list[FieldPathError] = []

        def take(message: Any) -> None:
            try:
                values.append(path.read(message))
            except FieldPathError as error:
                errors.append(error)

        node.create_subscription(offer.message_type, signal.topic, take, offer.qos)
        if wait_until(lambda: values, PATIENCE):
            if signal.watched and not signal.minimum <= values[0] <= signal.maximum:
                raise CallError(
                    f"it is {values[0]:g} now, outside its limits of {signal.minimum:g} to "
                    f"{signal.maximum:g}. Move the robot, or correct the limits."
                )
        elif errors:
            raise errors[-1]
        else:
            self.notes.append(
                f"robot.record.{signal.name}: nothing came on {signal.topic} in {PATIENCE:g} s. "
                "That is fine if it is published only during a run."
            )
