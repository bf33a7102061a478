"""The four ways to make one run."""

from __future__ import annotations

import math
import os
import shutil
import subprocess
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from pathlib import Path

from rclpy.node import Node
from std_srvs.srv import Trigger

from glispr_ros.config.job import Config
from glispr_ros.config.robot import Robot
from glispr_ros.config.steps import Command, Service, Wait
from glispr_ros.ros.calls import Call, CallError
from glispr_ros.ros.triggers import find_trigger, server_ids

RESTART_POLL = 1.0


class Motion(ABC):
    """A method raises CallError when the run has failed."""

    def check_ready(self) -> None:  # noqa: B027
        """Moves nothing."""

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def has_ended(self) -> bool: ...

    def cancel(self) -> None:  # noqa: B027
        """Returns at once. It is called at the end of every run."""

    def still_going(self, stop_confirmed: bool) -> str:
        """Why a cancelled run cannot be taken to be over yet, or an empty string."""
        return ""


class ServiceMotion(Motion):
    """A Trigger service that replies when the run is over."""

    def __init__(self, node: Node, name: str, longest: float, wake: threading.Event) -> None:
        self._node, self._name, self._longest, self._wake = node, name, longest, wake
        self._client = node.create_client(Trigger, name)
        self._call: Call | None = None
        self._servers: set[bytes] = set()
        self._started = self._looked = 0.0

    def check_ready(self) -> None:
        find_trigger(self._node, self._client, self._name)
        self._servers = server_ids(self._node, self._name)

    def start(self) -> None:
        self._started = self._looked = time.monotonic()
        self._call = Call(self._client, Trigger.Request(), self._wake)

    def has_ended(self) -> bool:
        response = self._call.wait(0) if self._call else None
        if response is None and self._server_is_gone():
            self._forget_call()
            raise CallError(f"The service {self._name} went away during the run.")
        if response is not None and not response.success:
            raise CallError(f"{self._name} reported: {response.message or 'no success'}")
        return response is not None

    def still_going(self, stop_confirmed: bool) -> str:
        # A second request would queue behind this one, and could move the robot after a pause.
        if self._call and self._call.wait(0) is None and not self._server_is_gone():
            is_overdue = time.monotonic() - self._started > self._longest
            if not (stop_confirmed and is_overdue):
                return f"Waiting for {self._name} to reply. If it hangs, restart its node."
        self._forget_call()
        return ""

    def _forget_call(self) -> None:
        if self._call:
            self._call.finish(0)
            self._call = None

    def _server_is_gone(self) -> bool:
        if not self._client.service_is_ready():
            return True
        if not self._servers or time.monotonic() - self._looked < RESTART_POLL:
            return False
        self._looked = time.monotonic()
        return bool(server_ids(self._node, self._name) - self._servers)


class CommandMotion(Motion):
    """A program, without a shell, in a process group of its own."""

    def __init__(self, argv: tuple[str, ...]) -> None:
        self._argv = argv
        self._processes: list[subprocess.Popen] = []
        self._output: deque[bytes] = deque(maxlen=2)
        self._reader = threading.Thread()

    def check_ready(self) -> None:
        if shutil.which(self._argv[0]) is None:
            raise CallError(
                f"The program {self._argv[0]} was not found, or is not executable. "
                "Give its full path."
            )

    def start(self) -> None:
        script = Path(__file__).with_name("guardian.py")
        try:
            guardian = subprocess.Popen(
                [sys.executable, "-I", "-S", script], stdin=subprocess.PIPE, start_new_session=True
            )
            self._processes = [guardian]
            command = subprocess.Popen(
                self._argv,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except OSError as error:
            raise CallError(f"Cannot run {self._argv[0]}: {error.strerror}.") from error
        self._processes.append(command)
        assert guardian.stdin is not None
        os.write(guardian.stdin.fileno(), str(command.pid).encode())
        self._output = deque(maxlen=2)
        self._reader = threading.Thread(
            target=_keep_tail, args=(command, self._output), daemon=True
        )
        self._reader.start()

    def has_ended(self) -> bool:
        code = self._processes[-1].poll()
        if code:
            self._reader.join(0.2)
            tail = " ".join(b"".join(self._output).decode(errors="replace").split())[-300:]
            raise CallError(f"{self._argv[0]} exited with code {code}. {tail}".strip())
        return code == 0

    def cancel(self) -> None:
        if self._processes and (pipe := self._processes[0].stdin):
            pipe.close()

    def still_going(self, stop_confirmed: bool) -> str:
        if None in [process.poll() for process in self._processes]:
            return f"Waiting for {self._argv[0]} to exit."
        self._processes = []
        return ""


def _keep_tail(process: subprocess.Popen, chunks: deque[bytes]) -> None:
    assert process.stdout is not None
    with process.stdout as pipe:
        while chunk := os.read(pipe.fileno(), 4096):
            chunks.append(chunk)


class TimedMotion(Motion):
    """The robot does whatever it is doing, for a fixed time."""

    def __init__(self, duration: float) -> None:
        self._duration, self._end = duration, 0.0

    def start(self) -> None:
        self._end = time.monotonic() + self._duration

    def has_ended(self) -> bool:
        return time.monotonic() >= self._end


class ManualMotion(Motion):
    """The operator moves the robot, and says `done`."""

    def __init__(self, is_done: Callable[[], bool]) -> None:
        self._is_done = is_done

    def start(self) -> None:
        pass

    def has_ended(self) -> bool:
        return self._is_done()


def make_motion(
    node: Node, config: Config, robot: Robot, wake: threading.Event, is_done: Callable[[], bool]
) -> Motion:
    step = robot.experiment[0]
    if isinstance(step, Service):
        return ServiceMotion(node, step.name, config.experiment_timeout or math.inf, wake)
    if isinstance(step, Command):
        return CommandMotion(step.words)
    if isinstance(step, Wait):
        return TimedMotion(step.duration)
    return ManualMotion(is_done)
