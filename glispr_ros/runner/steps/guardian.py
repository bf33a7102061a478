"""A script that ends a process group when its own standard input closes.

The runner starts it beside a `command` step. The pipe closes however the runner ends, so the
command cannot go on moving the robot after a `kill -9`.
"""

import os
import signal
import sys
import time

# `ros2 action send_goal` cancels its goal on SIGINT alone, so that comes first.
_SIGNALS_AND_WAITS = ((signal.SIGINT, 1.0), (signal.SIGTERM, 0.5), (signal.SIGKILL, 0.0))


def end_group(group: int) -> None:
    try:
        for number, wait in _SIGNALS_AND_WAITS:
            os.killpg(group, number)
            deadline = time.monotonic() + wait
            while time.monotonic() < deadline:
                time.sleep(0.02)
                os.killpg(group, 0)
    except (ProcessLookupError, PermissionError):
        return


if __name__ == "__main__" and (group_text := sys.stdin.read()):
    end_group(int(group_text))
