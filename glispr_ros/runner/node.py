"""The runner's executable."""

from __future__ import annotations

import sys
import threading

import rclpy

from glispr_ros.config.file import load_config
from glispr_ros.errors import UsageError
from glispr_ros.ros.interface import RUNNER_NAME, TUNER_NAME
from glispr_ros.ros.process import (
    NOT_RESTORED,
    Spinner,
    ignore_stop_signals,
    run_program,
    setting,
)
from glispr_ros.runner.sequencer import Sequencer


def serve() -> None:
    node = rclpy.create_node(RUNNER_NAME)
    path = setting(node, "config", "", "The config file. It must be the tuner's.")
    tuner = setting(node, "tuner", TUNER_NAME, "The name of the tuner node.")
    if not path:
        raise UsageError("The runner needs a config: --ros-args -p config:=FILE")
    config = load_config(path)
    if config.robot is None:
        raise UsageError(f"{path} has no `robot:` section, so there is nothing for a runner to do.")
    sequencer = Sequencer(node, config, config.robot, tuner)
    ended = threading.Event()
    warnings: list[str] = []

    def run_sequencer() -> None:
        try:
            sequencer.serve()
        finally:
            try:
                warnings.append(sequencer.leave())
            finally:
                ended.set()

    with Spinner(node) as spinner:
        try:
            threading.Thread(target=run_sequencer, name="sequencer", daemon=True).start()
            # Without the node's thread nothing watches the limits, so its end stops the run too.
            while spinner.alive and not ended.wait(0.2):
                pass
        finally:
            ignore_stop_signals()
            sequencer.stop()
            ended.wait()
            if any(warnings):
                print(*warnings, file=sys.stderr)
                sys.exit(NOT_RESTORED)


def main() -> int:
    return run_program(serve)
