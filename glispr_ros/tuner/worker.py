"""One thread for slow work, so that a node's services answer meanwhile."""

from __future__ import annotations

import queue
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node


class Worker:
    """Runs jobs in order, and hands each outcome back on the node's own thread."""

    def __init__(self, node: Node) -> None:
        self._pool = ThreadPoolExecutor(max_workers=1, thread_name_prefix="worker")
        self._finished: queue.SimpleQueue[tuple[Callable[[Future], None], Future]]
        self._finished = queue.SimpleQueue()
        self._wake = node.create_guard_condition(self._deliver)
        self.unfinished = 0

    def submit(self, job: Callable[[], Any], then: Callable[[Future], None]) -> None:
        def hand_back(future: Future) -> None:
            self._finished.put((then, future))
            self._wake.trigger()

        self.unfinished += 1
        self._pool.submit(job).add_done_callback(hand_back)

    def close(self) -> None:
        """Waits for the jobs, and drops their outcomes."""
        self._pool.shutdown()

    def _deliver(self) -> None:
        while not self._finished.empty():
            then, future = self._finished.get()
            self.unfinished -= 1
            then(future)
