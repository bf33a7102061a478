"""Subscribing to a topic whose type and QoS only the ROS graph knows."""

from __future__ import annotations

import importlib
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from glispr_ros.ros.calls import CallError, nearest

QUEUE_DEPTH = 2000


class Offer(NamedTuple):
    """What a topic's publishers offer."""

    message_type: Any
    reliable: bool

    @property
    def qos(self) -> QoSProfile:
        policy = ReliabilityPolicy.RELIABLE if self.reliable else ReliabilityPolicy.BEST_EFFORT
        return QoSProfile(depth=QUEUE_DEPTH, reliability=policy)


def find_offer(node: Node, topic: str) -> Offer:
    """Reliable where every publisher is, so that no sample is lost; otherwise best effort."""
    topic = node.resolve_topic_name(topic)
    publishers = node.get_publishers_info_by_topic(topic)
    if not publishers:
        others = [name for name, _ in node.get_topic_names_and_types() if name != topic]
        raise CallError(f"Nobody publishes {topic}.{nearest(topic, others)}")
    type_names = sorted({publisher.topic_type for publisher in publishers})
    if len(type_names) > 1:
        raise CallError(f"{topic} has several types: {', '.join(type_names)}. Stop the wrong one.")
    *module, name = type_names[0].split("/")
    try:
        message_type = getattr(importlib.import_module(".".join(module)), name, None)
        if message_type is None:  # An action's feedback message is not exported by its package.
            action = getattr(importlib.import_module(".".join(module)), name.split("_")[0])
            message_type = action.Impl.FeedbackMessage
    except (ImportError, AttributeError, ValueError) as error:
        raise CallError(
            f"{topic} has the type {type_names[0]}, which is not installed here. "
            "Source the workspace that builds it."
        ) from error
    reliable = all(p.qos_profile.reliability == ReliabilityPolicy.RELIABLE for p in publishers)
    return Offer(message_type, reliable)
