"""`init`: a starter config from a running node's parameters."""

from __future__ import annotations

import fnmatch
import math
from argparse import Namespace

import rclpy
from rclpy.exceptions import NameValidationException
from rclpy.node import Node

from glispr_ros.config.starter import Tunable, starter_config
from glispr_ros.errors import UsageError
from glispr_ros.ros.calls import CallError
from glispr_ros.ros.process import Spinner, ros_context
from glispr_ros.ros.triggers import trigger_names
from glispr_ros.runner.controller import Controller

DISCOVERY = 6.0
_NEVER_GAINS = ("qos_overrides.*", "use_sim_time")


def init(options: Namespace) -> int:
    with ros_context(options.ros_arguments):
        node = rclpy.create_node("glispr_init")
        try:
            controller = Controller(node, options.node)
            with Spinner(node):
                controller.find(DISCOVERY)
                tunables = _tunables(controller, options.match)
        except CallError as error:
            raise UsageError(str(error)) from error
        except (NameValidationException, ValueError) as error:
            raise UsageError(f"{options.node!r} is no node name. See `ros2 node list`.") from error
        if not tunables:
            raise UsageError(
                f"{controller.name} has no writable numeric parameter that matches "
                f"{options.match!r}. See `ros2 param list {controller.name}`."
            )
        print(
            starter_config(controller.name, tunables, trigger_names(node), _joint_topics(node)),
            end="",
        )
    return 0


def _tunables(controller: Controller, pattern: str) -> list[Tunable]:
    names = [
        name
        for name in sorted(controller.names())
        if fnmatch.fnmatchcase(name, pattern)
        and not any(fnmatch.fnmatchcase(name, never) for never in _NEVER_GAINS)
    ]
    tunables = []
    for name, value in controller.read_set_ones(names).items():
        elements = list(enumerate(value)) if isinstance(value, list) else [(None, value)]
        if not all(type(number) in (int, float) for _, number in elements):
            continue
        descriptor = controller.describe(name)
        if descriptor.read_only:
            continue
        ranges = [*descriptor.floating_point_range, *descriptor.integer_range]
        declared = [(r.from_value, r.to_value, r.step) for r in ranges] or [
            (-math.inf, math.inf, 0)
        ]
        tunables += [
            Tunable(name, index, number, *declared[0], descriptor.description)
            for index, number in elements
            if math.isfinite(number)
        ]
    return tunables


def _joint_topics(node: Node) -> list[str]:
    topics = node.get_topic_names_and_types()
    return sorted(name for name, kinds in topics if "sensor_msgs/msg/JointState" in kinds)
