"""The front end for a gamepad, a pedal or anything else that publishes `sensor_msgs/Joy`."""

from glispr_ros.ui.gamepad.node import run_gamepad

__all__ = ["run_gamepad"]
