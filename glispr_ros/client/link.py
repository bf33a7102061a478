"""A client's endpoints for one tuner. Only the client's ROS thread touches them."""

from __future__ import annotations

import math
import time

from rclpy.client import Client
from rclpy.node import Node
from rclpy.qos import QoSProfile

from glispr_ros.client.calls import Delivery, Request
from glispr_ros.client.details import DetailsMirror
from glispr_ros.client.snapshot import NO_COMPARISON, Link, Snapshot
from glispr_ros.msg import Status
from glispr_ros.ros.interface import HEARTBEAT, STATUS_QOS
from glispr_ros.session.runner_watch import SILENCE
from glispr_ros.srv import Command, GetResult, GetSession, SubmitPreference

# Deeper than the tuner's, so that a namesake's status cannot push out the one that is wanted.
_STATUS_QOS = QoSProfile(
    depth=10, reliability=STATUS_QOS.reliability, durability=STATUS_QOS.durability
)


class TunerLink:
    def __init__(self, node: Node, tuner: str, pinned_session: str) -> None:
        self.tuner = tuner
        self._node = node
        self._pinned_session = pinned_session
        self._status: Status | None = None
        self._mirror: DetailsMirror | None = None
        self._deliveries: list[Delivery] = []
        self._heard_at = self._namesake_heard_at = -math.inf
        self._subscription = node.create_subscription(
            Status, f"{tuner}/status", self._hear, _STATUS_QOS
        )
        self._submit: Client = node.create_client(SubmitPreference, f"{tuner}/submit_preference")
        self._command: Client = node.create_client(Command, f"{tuner}/command")
        self._get_session: Client = node.create_client(GetSession, f"{tuner}/get_session")
        self._get_result: Client = node.create_client(GetResult, f"{tuner}/get_result")

    def send(self, request: Request) -> None:
        if request.is_stop:
            # No resend may start the robot again after this.
            for delivery in [d for d in self._deliveries if not d.request.is_stop]:
                self._end(delivery, "")
        client = self._submit if request.is_answer else self._command
        self._deliveries.append(Delivery(request, client))

    @property
    def is_sending(self) -> bool:
        return bool(self._deliveries)

    def advance(self, now: float) -> None:
        if self._status is None or self._mirror is None:
            return
        for delivery in list(self._deliveries):
            problem = delivery.advance(now, self._status, self._has_namesake(now))
            if problem is None:
                continue
            if delivery.needs_pause:
                pause = Delivery(Request("pause", delivery.request.seen, now), self._command)
                pause.advance(now, self._status, has_namesake=False)
                self._deliveries.append(pause)
                problem = f"{problem} A pause was sent, to be safe.".strip()
            self._end(delivery, problem)
        self._mirror.advance(now, self._status)

    def snapshot(self, now: float, tuners: tuple[str, ...]) -> Snapshot:
        if self._status is None:
            link = Link.WAITING
        elif now - self._heard_at > SILENCE or not self._has_publisher(now):
            link = Link.GONE
        else:
            link = Link.LIVE
        return Snapshot(
            link=link,
            tuner=self.tuner,
            tuners=tuners,
            has_namesake=self._has_namesake(now),
            status=self._status,
            details=self._mirror.details if self._mirror else None,
            comparison=self._mirror.comparison if self._mirror else NO_COMPARISON,
        )

    def close(self) -> None:
        for delivery in list(self._deliveries):
            self._end(delivery, f"The tuner did not reply to {delivery.request.word}.")
        self._node.destroy_subscription(self._subscription)
        for client in (self._submit, self._command, self._get_session, self._get_result):
            self._node.destroy_client(client)

    def _has_publisher(self, now: float) -> bool:
        """Tells of a clean exit at once. The graph can lag behind the first status, though."""
        topic = self._subscription.topic_name
        return now - self._heard_at < 1.2 * HEARTBEAT or self._node.count_publishers(topic) > 0

    def _has_namesake(self, now: float) -> bool:
        return now - self._namesake_heard_at < 2.5 * HEARTBEAT

    def _hear(self, status: Status) -> None:
        now = time.monotonic()
        followed = self._status.session_id if self._status else self._pinned_session
        if followed and status.session_id != followed:
            if self._pinned_session or (
                now - self._heard_at < SILENCE and self._has_rival_publisher()
            ):
                self._namesake_heard_at = now
                return
            self._namesake_heard_at = -math.inf
        if self._mirror is None or status.session_id != followed:
            if self._mirror:
                self._mirror.drop()
            self._mirror = DetailsMirror(status.session_id, self._get_session, self._get_result)
        self._status, self._heard_at = status, now

    def _has_rival_publisher(self) -> bool:
        return bool(self._node.count_publishers(self._subscription.topic_name) > 1)

    def _end(self, delivery: Delivery, problem: str) -> None:
        self._deliveries.remove(delivery)
        delivery.drop()
        delivery.request.settle(problem)
