"""Finding a std_srvs/Trigger service, and who serves it."""

from __future__ import annotations

from contextlib import suppress

from rclpy.client import Client
from rclpy.node import Node

from glispr_ros.ros.calls import PATIENCE, CallError, nearest, wait_until

TRIGGER = "std_srvs/srv/Trigger"


def trigger_names(node: Node) -> list[str]:
    return sorted(name for name, kinds in node.get_service_names_and_types() if TRIGGER in kinds)


def find_trigger(node: Node, client: Client, name: str) -> None:
    """Raises unless the client's service is there."""
    if wait_until(client.service_is_ready, PATIENCE - 1):
        return
    name = node.resolve_service_name(name)
    kinds = dict(node.get_service_names_and_types()).get(name, [])
    if wrong := [kind for kind in kinds if kind != TRIGGER]:
        raise CallError(f"The service {name} is a {wrong[0]}. It must be a {TRIGGER}.")
    others = [other for other in trigger_names(node) if other != name]
    raise CallError(f"The service {name} was not found.{nearest(name, others)}")


def server_ids(node: Node, name: str) -> set[bytes]:
    """An id for each node that offers the service. A restart gives a new one.

    A killed server stays in the graph for many seconds, and the graph has no ids for servers. But
    it has for publishers, and nearly every node publishes parameter events.
    """
    name, ids = node.resolve_service_name(name), set()
    for publisher in node.get_publishers_info_by_topic("/parameter_events"):
        with suppress(RuntimeError):  # That node has just gone, or is not wholly known yet.
            offered = node.get_service_names_and_types_by_node(
                publisher.node_name, publisher.node_namespace
            )
            if name in dict(offered):
                ids.add(bytes(publisher.endpoint_gid))
    return ids
