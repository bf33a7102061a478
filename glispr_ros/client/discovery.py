"""Finds tuners in the ROS graph."""

from __future__ import annotations

from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.validate_full_topic_name import validate_full_topic_name

_SERVICE_TYPE = "glispr_ros/srv/SubmitPreference"
_SERVICE_SUFFIX = "/submit_preference"


class TunerNameError(ValueError):
    """The text cannot be the name of a node."""


def find_tuners(node: Node) -> tuple[str, ...]:
    """The full names of the nodes that take preferences, in any namespace."""
    names = {
        service.removesuffix(_SERVICE_SUFFIX)
        for service, types in node.get_service_names_and_types()
        if _SERVICE_TYPE in types and service.endswith(_SERVICE_SUFFIX)
    }
    # The graph also lists a service that has only clients, so look for the tuner's status too.
    return tuple(sorted(name for name in names if name and node.count_publishers(f"{name}/status")))


def full_tuner_name(name: str, node: Node) -> str:
    """A relative name is taken to be in `node`'s namespace."""
    try:
        full_name = expand_topic_name(name, node.get_name(), node.get_namespace())
        validate_full_topic_name(full_name)
    except (InvalidTopicNameException, ValueError) as error:
        raise TunerNameError(
            f"{name!r} is no node name. Give the tuner's full name, such as /glispr_tuner, "
            "or leave it out."
        ) from error
    return str(full_name)
