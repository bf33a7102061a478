"""All the nodes that a config's gains feed."""

from __future__ import annotations

from rclpy.node import Node

from glispr_ros.config.job import Config
from glispr_ros.runner.controller import Controller


class Controllers(Controller):
    def __init__(self, node: Node, config: Config) -> None:
        assert config.robot is not None
        super().__init__(node, config.robot.node)
