"""The four ways to make one run."""

from __future__ import annotations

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

from rclpy.client import Client
from rclpy.node import Node
from std_srvs.srv import Trigger

from glispr_ros.nodes.calls import PATIENCE, Call, CallError, nearest, wait_until
from glispr_ros.session.config import Experiment


def find_trigger(node: Node, client: Client, name: str, timeout: float = PATIENCE - 1) -> None:
    """Raises unless the client's Trigger service is there."""
    if wait_until(client.service_is_ready, timeout):
        return
    name, services = node.resolve_service_name(name), dict(node.get_service_names_and_types())
    if wrong := [kind for kind in services.pop(name, []) if kind != "std_srvs/srv/Trigger"]:
        raise CallError(f"The service {name} is a {wrong[0]}. It must be a std_srvs/srv/Trigger.")
    triggers = [other for other, kinds in services.items() if "std_srvs/srv/Trigger" in kinds]
    raise CallError(f"The service {name} was not found.{nearest(name, triggers)}")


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

    def wait_for_rest(self) -> None:  # noqa: B027
        """Waits a bounded time for a cancelled run to be over."""


class ServiceMotion(Motion):
    """A Trigger service that replies when the run is over."""

    def __init__(self, node: Node, name: str, wake: threading.Event) -> None:
        self._node, self._name, self._wake = node, name, wake
        self._client = node.create_client(Trigger, name)
        self._call: Call | None = None

    def check_ready(self) -> None:
        find_trigger(self._node, self._client, self._name)

    def start(self) -> None:
        self._call = Call(self._client, Trigger.Request(), self._wake)

    def has_ended(self) -> bool:
        response = self._call.wait(0) if self._call else None
        if response is None and not self._client.service_is_ready():
            raise CallError(f"The service {self._name} went away during the run.")
        if response is not None and not response.success:
            raise CallError(f"{self._name} reported: {response.message or 'no success'}")
        return response is not None

    def wait_for_rest(self) -> None:
        if self._call:
            self._call.finish(PATIENCE)
            self._call = None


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

    def wait_for_rest(self) -> None:
        wait_until(lambda: None not in [process.poll() for process in self._processes], PATIENCE)
        self._processes = []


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
    node: Node, experiment: Experiment, wake: threading.Event, is_done: Callable[[], bool]
) -> Motion:
    if experiment.kind == "service":
        return ServiceMotion(node, experiment.service, wake)
    if experiment.kind == "command":
        return CommandMotion(experiment.command)
    if experiment.kind == "duration":
        return TimedMotion(experiment.duration)
    return ManualMotion(is_done)
