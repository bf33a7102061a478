"""What the ROS graph tells of services, and of who serves them."""

from __future__ import annotations

from rclpy.node import Node

TRIGGER = "std_srvs/srv/Trigger"


def trigger_names(node: Node) -> list[str]:
    return sorted(name for name, kinds in node.get_service_names_and_types() if TRIGGER in kinds)


def server_ids(node: Node, name: str) -> set[bytes]:
    """An id for each server of the service. A restart gives a new one, and a helper node none.

    A killed server stays in the graph for many seconds, and the graph has no ids for servers. But
    over DDS each reads a topic of requests, and a reader has one. Other middleware gives none.
    """
    requests = f"rq{node.resolve_service_name(name)}Request"
    readers = node.get_subscriptions_info_by_topic(requests, no_mangle=True)
    return {bytes(reader.endpoint_gid) for reader in readers}
