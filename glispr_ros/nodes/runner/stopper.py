"""The robot's stop service."""

from __future__ import annotations

import threading

from rclpy.node import Node
from std_srvs.srv import Trigger

from glispr_ros.nodes.calls import Call
from glispr_ros.nodes.runner.experiments import find_trigger


class Stopper:
    """Asks once a run, from whichever thread first sees the need. Without a name it is idle."""

    def __init__(self, node: Node, name: str | None) -> None:
        self._node, self._name = node, name or ""
        self._client = node.create_client(Trigger, name) if name else None
        self._request = Trigger.Request()
        self._lock = threading.Lock()
        self._call: Call | None = None

    def check_ready(self) -> None:
        if self._client:
            find_trigger(self._node, self._client, self._name)

    def request(self) -> None:
        with self._lock:
            if self._client and self._call is None:
                self._call = Call(self._client, self._request)

    def wait(self, timeout: float) -> None:
        if self._call:
            self._call.wait(timeout)

    def finish(self, timeout: float) -> str:
        """Gets ready for the next run. Says what went wrong if a stop was not confirmed."""
        if self._call is None:
            return ""
        response, self._call = self._call.finish(timeout), None
        if response is not None and response.success:
            return ""
        cause = "did not answer" if response is None else f"refused: {response.message}"
        return f"CHECK THE ROBOT: the stop service {self._name} {cause}."
