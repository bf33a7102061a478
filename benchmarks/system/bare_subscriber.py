"""A plain rclpy subscriber that asks for a stop on a breach: the yardstick of `limits`."""

import rclpy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

if __name__ == "__main__":
    # With rclpy's own handler, SIGTERM can leave an idle `spin` waiting for ever.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("bare")
    client = node.create_client(Trigger, "bare/halt")
    node.create_subscription(
        JointState,
        "joint_states",
        lambda message: message.position[1] > 1 and client.call_async(Trigger.Request()),
        100,
    )
    rclpy.spin(node)
