"""The robot's stop service."""

from __future__ import annotations

import threading
from contextlib import suppress

from rclpy.node import Node
from std_srvs.srv import Trigger

from glispr_ros.ros.calls import Call, CallError
from glispr_ros.ros.triggers import find_trigger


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

    def request_once_found(self) -> None:
        """For a runner that has only just started. A missing service shows in `finish`."""
        with suppress(CallError):
            self.check_ready()
        self.request()

    def wait(self, timeout: float) -> None:
        if self._call:
            self._call.wait(timeout)

    def finish(self, timeout: float) -> tuple[bool, str]:
        """Gets ready for the next run. Returns whether a stop was confirmed, and any warning."""
        if self._call is None:
            return False, ""
        response, self._call = self._call.finish(timeout), None
        if response is not None and response.success:
            return True, ""
        cause = "did not answer" if response is None else f"refused: {response.message}"
        return False, f"CHECK THE ROBOT: the stop service {self._name} {cause}."
