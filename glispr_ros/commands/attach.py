"""`prompt`, `panel` and `gamepad`: a front end for a tuner that is running already."""

from __future__ import annotations

from argparse import Namespace
from contextlib import suppress

from glispr_ros.ros.process import ros_context


def prompt(options: Namespace) -> int:
    from glispr_ros.ui.terminal import run_prompt

    with ros_context(options.ros_arguments):
        return run_prompt(options.tuner)


def panel(options: Namespace) -> int:
    from glispr_ros.ui.panel.window import run_panel

    with ros_context(options.ros_arguments):
        try:
            return run_panel(options.tuner)
        except KeyboardInterrupt:  # How a launch file closes it.
            return 0


def gamepad(options: Namespace) -> int:
    from glispr_ros.ui.gamepad import run_gamepad

    with suppress(KeyboardInterrupt), ros_context(options.ros_arguments):
        run_gamepad(options.tuner)
        return 1
    return 0
