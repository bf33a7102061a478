"""Names and QoS that the tuner and all who talk to it must agree on."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

TUNER_NAME = "glispr_tuner"
RUNNER_NAME = "glispr_runner"

HEARTBEAT = 1.0
"""Seconds between two repeats of a status."""

EVENT_QOS = QoSProfile(
    depth=10, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.VOLATILE
)
"""For `~/candidate` and `~/experiment_finished`: nobody inherits an old one."""

STATUS_QOS = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
"""For `~/status` and `~/robot_status`: a late joiner gets the newest."""
