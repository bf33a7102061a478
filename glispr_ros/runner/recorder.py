"""Records the config's signals, and raises the alarm from inside the subscription's callback."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription

from glispr_ros.config.robot import Signal
from glispr_ros.ros.calls import PATIENCE, CallError, wait_until
from glispr_ros.ros.topics import Offer, find_offer
from glispr_ros.runner.channel import Channel
from glispr_ros.signals.trace import Trace

SETTLING = 0.3
"""Seconds that a new subscription is given to connect before a run relies on it."""
RETURNING = 1.0
"""Seconds that a signal outside its limits is given to come back before a run."""
TAIL = 0.1
"""Seconds of recording after the experiment, for samples that are still on their way."""
BATCH = 100
"""The most queued samples that are taken before the node's other callbacks get a turn."""

_TELLS_ARRIVAL = hasattr(Subscription, "CallbackType")  # Humble tells a callback nothing.


def _lag(info: Any) -> float:
    """Seconds that a message has waited in the queue, or 0 if that is not known."""
    received = _TELLS_ARRIVAL and info["received_timestamp"]
    lag = 1e-9 * (time.time_ns() - received) if received else 0.0
    # That timestamp is on the system clock, which can jump.
    return lag if 0 < lag < PATIENCE else 0.0


class _Feed:
    """One topic, and the channels that read it."""

    def __init__(self, channels: list[Channel]) -> None:
        self.channels = channels
        self.watched = any(channel.signal.watched for channel in channels)
        self.offer: Offer | None = None
        self.subscription: Subscription | None = None
        self.subscribed = 0.0
        self.fault = "The topics are still being looked for."
        self.lag = 0.0


class Recorder:
    """The subscriptions stay up between runs, so that a run's first sample is never missed."""

    def __init__(
        self, node: Node, signals: Sequence[Signal], on_breach: Callable[[], None]
    ) -> None:
        self._node = node
        self._on_breach = on_breach
        self._channels = [Channel(signal) for signal in signals]
        self._feeds = {
            topic: _Feed([channel for channel in self._channels if channel.signal.topic == topic])
            for topic in dict.fromkeys(signal.topic for signal in signals)
        }
        self._lock = threading.Lock()
        self.breach = ""

    def follow_publishers(self) -> None:
        """Subscribes to match the publishers of the moment. Call it on the node's own thread."""
        for topic, feed in self._feeds.items():
            try:
                offer = find_offer(self._node, topic)
            except CallError as error:
                feed.fault = str(error)
                continue
            if offer != feed.offer or feed.fault:
                self._subscribe(topic, feed, offer)
            feed.fault = ""

    def check_ready(self) -> None:
        """Raises unless the limits can guard a run that starts now."""
        feeds = self._feeds.values()
        wait_until(lambda: not any(feed.fault and feed.watched for feed in feeds), PATIENCE - 1)
        wait_until(lambda: all(time.monotonic() > f.subscribed + SETTLING for f in feeds), SETTLING)
        for feed in feeds:
            if feed.watched and feed.fault:
                raise CallError(f"Nothing ran, because a limit cannot be watched. {feed.fault}")
        for channel in self._channels:
            if channel.signal.watched and channel.wrong_field:
                raise CallError(f"Nothing ran. {channel.wrong_field}")
        # The gains are not to blame for these, and `unsafe` could never be taken back.
        since = time.monotonic()
        wait_until(lambda: not any(c.standing_breach() for c in self._channels), RETURNING)
        for channel in self._channels:
            if breach := channel.standing_breach(since):
                raise CallError(f"Nothing ran: before the run, {breach} Move the robot back first.")

    def begin(self) -> None:
        """Starts to watch the limits."""
        self.breach = ""
        self.restart_traces()

    def restart_traces(self) -> None:
        """Makes this moment time zero, for the traces and for the signals' timeouts."""
        with self._lock:
            for channel in self._channels:
                channel.begin(time.monotonic())

    def silence(self) -> str:
        now = time.monotonic()
        causes = (c.silence(now - feed.lag) for feed in self._feeds.values() for c in feed.channels)
        return next(filter(None, causes), "")

    def has_all_watched(self) -> bool:
        return not any(channel.absence() for channel in self._channels if channel.signal.watched)

    def drain(self) -> None:
        """Waits for samples that are queued or on their way."""
        if self._feeds:
            time.sleep(TAIL)
            wait_until(lambda: all(feed.lag < TAIL for feed in self._feeds.values()), PATIENCE)

    def end(self) -> tuple[tuple[Trace, ...], list[str]]:
        """The traces, and a remark on each unwatched signal that has none."""
        with self._lock:
            traces = tuple(trace for channel in self._channels if (trace := channel.end()))
            unwatched = (channel for channel in self._channels if not channel.signal.watched)
            for feed in self._feeds.values():
                feed.lag = 0.0
            return traces, [remark for channel in unwatched if (remark := channel.absence())]

    def _subscribe(self, topic: str, feed: _Feed, offer: Offer) -> None:
        def take_with_info(message: Any, info: Any) -> None:
            self._take(feed, message, _lag(info))
            self._catch_up(feed)

        def take(message: Any) -> None:
            take_with_info(message, {})

        if feed.subscription is not None:
            self._node.destroy_subscription(feed.subscription)
        for channel in feed.channels:
            channel.wrong_field = ""
        callback = take_with_info if _TELLS_ARRIVAL else take
        feed.subscription = self._node.create_subscription(
            offer.message_type, topic, callback, offer.qos
        )
        feed.offer, feed.subscribed = offer, time.monotonic()

    def _catch_up(self, feed: _Feed) -> None:
        """Takes queued samples directly. At one a turn, rclpy falls behind a fast signal."""
        subscription = feed.subscription
        assert subscription is not None
        with subscription.handle:
            for _ in range(BATCH):
                taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    return
                self._take(feed, taken[0], _lag(taken[1]))

    def _take(self, feed: _Feed, message: Any, lag: float) -> None:
        feed.lag, arrival = lag, time.monotonic() - lag
        with self._lock:
            for channel in feed.channels:
                if (breach := channel.take(message, arrival)) and not self.breach:
                    self.breach = breach
                    self._on_breach()
