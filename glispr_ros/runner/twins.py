"""Finds two nodes of one name. One that was killed stays in the graph for a while, and is none."""

from __future__ import annotations

import math
import time

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node

from glispr_ros.ros.calls import PATIENCE, CallError, wait_until
from glispr_ros.ros.services import server_ids
from glispr_ros.runner.controller import node_names
from glispr_ros.runner.feed import NeverExecuted

DISCOVERY = 0.5
"""Seconds after its start in which a node may not have heard of all others yet."""
SECOND_REPLY = 1.0
"""Seconds that a twin gets to answer after the first."""
LEASE = 25.0
"""Seconds after which the middleware has dropped a killed node. Fast DDS takes 20."""


class TwinCheck:
    """Where the graph shows several, one request is sent and its replies are counted."""

    def __init__(self, node: Node, name: str) -> None:
        self._node, self._name = node, name
        self._service = f"{name}/get_parameters"
        # An executor would drop each reply after the first.
        self._client = node.create_client(
            GetParameters, self._service, callback_group=NeverExecuted()
        )
        self._discovered = time.monotonic() + DISCOVERY
        self._suspects: object = None
        self._suspected = math.inf
        self._request: int | None = None
        self._replies = 0

    def check(self) -> None:
        """Raises CallError unless the node is the only live one of its name."""
        time.sleep(max(0.0, self._discovered - time.monotonic()))
        # Servers count, not nodes: a launch file's `name=` also renames a process's helper nodes.
        servers = server_ids(self._node, self._service)
        if (count := len(servers) or self._count_without_ids()) < 2:
            self._suspects = None
            return
        if (suspects := (count, servers)) != self._suspects:
            self._suspects, self._suspected, self._request = suspects, time.monotonic(), None
        # A silent one that outlasts its lease is alive, and would take the gains when it wakes.
        if time.monotonic() - self._suspected > LEASE or not self._has_one_answered():
            self._request = None
            raise CallError(
                f"{count} nodes are named {self._name}, and each would take the gains. Stop or "
                "rename all but one, or give a simulator its own ROS_DOMAIN_ID."
            )

    def _count_without_ids(self) -> int:
        if hasattr(self._node, "count_services"):  # Humble lacks it.
            return self._node.count_services(self._service)
        return node_names(self._node).count(self._name)

    def _has_one_answered(self) -> bool:
        """The request is kept, so that later checks need not wait, and still see a late reply."""
        if self._request is None:
            wait_until(self._client.service_is_ready, PATIENCE)
            with self._client.handle:
                self._request = self._client.handle.send_request(GetParameters.Request())
            self._replies = 0
            if wait_until(self._count_replies, PATIENCE):
                wait_until(lambda: self._count_replies() > 1, SECOND_REPLY)
        return self._count_replies() == 1

    def _count_replies(self) -> int:
        with self._client.handle:
            while header := self._client.handle.take_response(GetParameters.Response)[0]:
                self._replies += header.request_id.sequence_number == self._request
        return self._replies
