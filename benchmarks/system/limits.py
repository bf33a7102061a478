"""What a fast signal costs the runner, and how surely and quickly one bad sample stops the robot.

python -m benchmarks.system.limits [--runs 100] [--seconds 30] [--seed 0] [--venv OTHER]
"""

from __future__ import annotations

import argparse
import math
import os
import queue
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from fake_robot import FakeRobot, robot_config
from ros_harness import Probe, new_namespace, wait_for
from std_srvs.srv import Trigger
from tqdm import trange

from benchmarks.system.installation import Installation, add_venv_option
from benchmarks.system.usage import MachineLoad, cpu_seconds, peak_megabytes

RATE = 1000
FLOOD_RATE = 5000
FLOOD_RUNS = 10
PEAK, BREACH = 0.9, 1.5
MISSED = 2.0
"""Seconds without a stop after which a breach counts as missed."""


class StreamingRobot(FakeRobot):
    """Publishes at `rate` from a thread, and times the stops of the runner and the yardstick."""

    def build(self) -> None:
        self.publishing = False
        self.rate, self.published, self.spiked = RATE, 0, 0.0
        self.spikes: queue.SimpleQueue[float] = queue.SimpleQueue()
        self.first_stops: dict[str, float] = {}
        self._closing = False
        self.node.create_service(Trigger, "bare/halt", self._serve_bare_halt)
        super().build()
        self._streamer = threading.Thread(target=self._stream, daemon=True)
        self._streamer.start()

    def close(self) -> None:
        self._closing = True
        self._streamer.join()
        super().close()

    def time_stops(self) -> dict[str, float]:
        """Breaks the limit with one sample. Returns the milliseconds until each one's stop."""
        self.first_stops = {}
        self.spikes.put(BREACH)
        with suppress(AssertionError):
            wait_for(lambda: len(self.first_stops) == 2, "both stops", MISSED)
        return {who: 1000 * (at - self.spiked) for who, at in self.first_stops.copy().items()}

    def _stream(self) -> None:
        due = time.monotonic()
        while not self._closing:
            due = max(due + 1 / self.rate, time.monotonic() - 0.1)
            time.sleep(max(0.0, due - time.monotonic()))
            position = 0.5 * math.sin(2 * due)
            if not self.spikes.empty():
                position, self.spiked = self.spikes.get(), time.perf_counter()
            self.publish(position)
            self.published += 1

    def _serve_halt(self, request: Any, response: Any) -> Any:
        self.first_stops.setdefault("runner", time.perf_counter())
        return super()._serve_halt(request, response)

    def _serve_bare_halt(self, _: Any, response: Any) -> Any:
        self.first_stops.setdefault("bare", time.perf_counter())
        return response


@dataclass
class Rig:
    robot: StreamingRobot
    probe: Probe
    runner_pid: int
    bare_pid: int

    def start_run(self) -> None:
        self.probe.wait("paused")
        self.probe.command("start")
        kp = self.probe.wait("running").candidate_values[0]
        wait_for(lambda: self.robot.held["gains.a.p"] == kp, "the gains")

    def breach(self) -> dict[str, float]:
        """Ends the run. The runner has a time only if it stopped the robot and said `unsafe`."""
        run = self.probe.status.experiment_id
        times = self.robot.time_stops()
        if "runner" not in times:
            self.probe.command("pause")
        if self.probe.wait("paused").last_unsafe_id != run:
            times.pop("runner", None)
        return times

    def print_cpu(self, title: str, seconds: float) -> None:
        def meters() -> np.ndarray:
            used = map(cpu_seconds, (self.runner_pid, self.bare_pid))
            return np.array([*used, self.robot.published, time.monotonic()])

        time.sleep(2)
        before = meters()
        time.sleep(seconds)
        change = meters() - before
        ours, theirs, rate, _ = change / change[-1]
        print(
            f"CPU {title}, at {rate:.0f} Hz: runner {ours:.1%} of a core, bare {theirs:.1%}, "
            f"ratio {ours / theirs:.2f}"
        )


@contextmanager
def running(command: list[str], environment: dict[str, str]) -> Iterator[int]:
    """Yields the process id."""
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment) as process:
        try:
            yield process.pid
        finally:
            process.terminate()


@contextmanager
def new_rig(installation: Installation) -> Iterator[Rig]:
    namespace = new_namespace()
    # The design covers every run, so that the engine takes little of the CPU.
    text = robot_config("manual", "strategy: glisp_r\nengine: {initial_samples: 400}")
    script = Path(__file__).with_name("bare_subscriber.py")
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder, "config.yaml")).write_text(text.replace("budget: 8", "budget: 999"))
        ros, environment = ["--ros-args", "-r", f"__ns:={namespace}"], installation.environment()
        parameters = [*ros, "-p", f"config:={config}", "-p", f"session_dir:={folder}/session"]
        with (
            StreamingRobot(namespace) as robot,
            Probe(namespace) as probe,
            running([*installation.command("tuner"), *parameters], environment),
            running([*installation.command("runner"), *parameters], environment) as runner,
            running([sys.executable, str(script), *ros], dict(os.environ)) as bare,
        ):
            wait_for(lambda: probe.robot_statuses and probe.robot_statuses[-1].ready, "the runner")
            wait_for(lambda: "bare" in robot.node.get_node_names(), "the bare subscriber")
            yield Rig(robot, probe, runner, bare)


def cost(rig: Rig, seconds: float) -> None:
    rig.start_run()
    memory, run = peak_megabytes(rig.runner_pid), rig.probe.status.experiment_id
    time.sleep(0.5)
    rig.robot.spikes.put(PEAK)
    rig.print_cpu("in a run", seconds)
    is_caught = "runner" in rig.breach()
    (trace,) = rig.probe.result(run).result.traces
    print(f"  A one-sample breach at its end was caught: {is_caught}")
    print(
        f"  Points kept: {len(trace.values)}. A one-sample peak among them: {PEAK in trace.values}"
    )
    print(f"  Peak memory: {memory:.0f} MB before, {peak_megabytes(rig.runner_pid):.0f} MB after")
    rig.print_cpu("between runs", seconds)


def latency(rig: Rig, runs: int, lead_in: float, rng: random.Random) -> None:
    """A runner that fell behind would see the breach only after all that is queued before it."""
    rate, results = rig.robot.rate, []
    start, published = time.monotonic(), rig.robot.published
    for _ in trange(runs, desc=f"breaches at {rate} Hz", leave=False):
        rig.start_run()
        time.sleep(lead_in + rng.uniform(0, 0.1))
        results.append(rig.breach())
    reached = (rig.robot.published - published) / (time.monotonic() - start)
    print(f"One-sample breaches at {reached:.0f} Hz, each {lead_in:g} s into a run:")
    for who in ("runner", "bare"):
        times = [result[who] for result in results if who in result]
        median, high, longest = np.percentile(times or [math.nan], (50, 95, 100))
        print(
            f"  {who}: caught {len(times)} of {runs}; until the stop: median {median:.1f} ms, "
            f"95th percentile {high:.1f} ms, longest {longest:.1f} ms"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="how many end in a breach")
    parser.add_argument("--seconds", type=float, default=30, help="of each CPU measurement")
    parser.add_argument("--seed", type=int, default=0)
    add_venv_option(parser)
    options = parser.parse_args()
    rng, load = random.Random(options.seed), MachineLoad()
    with new_rig(options.installation) as rig:
        cost(rig, options.seconds)
        latency(rig, options.runs, 0.3, rng)
        rig.robot.rate = FLOOD_RATE
        latency(rig, FLOOD_RUNS, 3.0, rng)
    print(load)


if __name__ == "__main__":
    main()
