"""Whether a config's robot is the simulated joint, and has yet to be started."""

from __future__ import annotations

import os
import time

import rclpy
from rclpy.context import Context

from glispr_ros.config.job import Config
from glispr_ros.simulation.joint_node import NODE_NAME as JOINT_NODE

_DISCOVERY_TIME = 2.0


def lacks_joint(config: Config, namespace: str) -> bool:
    """True for the demo's config and its copies, unless the user runs a joint already."""
    if config.robot is None or config.robot.node != JOINT_NODE:
        return False
    # A context of its own, since a launch file has none and must keep its signal handlers.
    context = Context()
    context.init(args=[])
    try:
        scout = rclpy.create_node(f"_glispr_scout_{os.getpid()}", context=context)
        deadline = time.monotonic() + _DISCOVERY_TIME
        while (JOINT_NODE, namespace or "/") not in scout.get_node_names_and_namespaces():
            if time.monotonic() > deadline:
                return True
            time.sleep(0.05)
        return False
    finally:
        context.try_shutdown()
