"""How quickly the runner asks for a stop, and what a fast signal costs it.

python -m benchmarks.system.limits
"""

from __future__ import annotations

import queue
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from fake_robot import FakeRobot, robot_config
from ros_harness import Probe, Program, new_namespace, start_tuner, wait_for
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from tqdm import tqdm, trange

from benchmarks.system.usage import cpu_seconds, peak_megabytes

TRIALS = 100
RATE = 1000
SECONDS = 60
FLOOD_RATE = 5000
FLOOD_TRIALS = 10


class TimedRobot(FakeRobot):
    """Has a second topic and stop service for the bare subscriber, and times both alike."""

    def build(self) -> None:
        self.stop_times: queue.Queue[float] = queue.Queue()
        self.bare_states = self.node.create_publisher(JointState, "bare/joint_states", 100)
        self.node.create_service(Trigger, "bare/halt", self._serve_halt)
        super().build()

    def time_a_stop(self, publisher: Any) -> float:
        breach = JointState(name=["a", "b"], position=[0.0, 2.0])
        start = time.perf_counter()
        publisher.publish(breach)
        return self.stop_times.get(timeout=10) - start

    def _serve_halt(self, request: Any, response: Any) -> Any:
        self.stop_times.put(time.perf_counter())
        return super()._serve_halt(request, response)


@contextmanager
def rig() -> Iterator[tuple[TimedRobot, Probe, Program]]:
    namespace = new_namespace()
    text = robot_config("manual", "strategy: glisp_r").replace("budget: 8", "budget: 200")
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder, "config.yaml")).write_text(text)
        with (
            TimedRobot(namespace) as robot,
            Probe(namespace) as probe,
            start_tuner(config, Path(folder, "session"), namespace, quiet=True),
            Program("runner", namespace, quiet=True, config=config) as runner,
        ):
            wait_for(lambda: probe.robot_statuses and probe.robot_statuses[-1].ready, "the runner")
            yield robot, probe, runner


def start_run(robot: TimedRobot, probe: Probe) -> None:
    probe.wait("paused")
    probe.command("start")
    kp = probe.wait("running").candidate_values[0]
    wait_for(lambda: robot.held["gains.a.p"] == kp, "the gains")


def ticks(rate: float, count: int) -> Iterator[int]:
    start = time.monotonic()
    for index in range(count):
        if (early := start + index / rate - time.monotonic()) > 0:
            time.sleep(early)
        yield index


def stop_latency() -> None:
    rng, bare_times, runner_times = random.Random(0), [], []
    with rig() as (robot, probe, _):
        script = Path(__file__).with_name("bare_subscriber.py")
        arguments = ["--ros-args", "-r", f"__ns:={robot.node.get_namespace()}"]
        with subprocess.Popen([sys.executable, script, *arguments]) as bare:
            try:
                wait_for(robot.bare_states.get_subscription_count, "the bare subscriber")
                time.sleep(2)
                for _ in trange(TRIALS, desc="stop latency"):
                    start_run(robot, probe)
                    for times, publisher in (
                        (bare_times, robot.bare_states),
                        (runner_times, robot.states),
                    ):
                        time.sleep(rng.uniform(0.3, 0.4))
                        times.append(robot.time_a_stop(publisher))
            finally:
                bare.terminate()
    for share in (50, 95):
        ours, theirs = (1000 * np.percentile(times, share) for times in (runner_times, bare_times))
        print(f"{share}%: runner {ours:.2f} ms, bare {theirs:.2f} ms, ratio {ours / theirs:.2f}")


def fast_signal() -> None:
    with rig() as (robot, probe, runner):
        pid = runner.process.pid
        start_run(robot, probe)
        robot.publishing = False
        before, cpu, start = peak_megabytes(pid), cpu_seconds(pid), time.monotonic()
        count = RATE * SECONDS + 100
        for index in tqdm(ticks(RATE, count), desc="1 kHz signal", total=count):
            spikes = {RATE * SECONDS // 3: 0.9, RATE * SECONDS: 1.5}
            robot.publish(spikes.get(index, 0.5 * np.sin(index / 500)))
        share = (cpu_seconds(pid) - cpu) / (time.monotonic() - start)
        message = probe.wait("paused").message
        (trace,) = probe.result(1).result.traces
        print(f"A one-sample breach after {SECONDS} s: {message}")
        print(
            f"Points kept: {len(trace.values)}. An earlier one-sample peak: {0.9 in trace.values}"
        )
        print(f"Runner's peak memory: {before:.0f} MB before, {peak_megabytes(pid):.0f} MB after")
        print(f"Runner's CPU: {share:.0%} of a core")


def flood() -> None:
    """A runner that fell behind would see the breach only after all that is queued before it."""
    times = []
    with rig() as (robot, probe, _):
        for _ in trange(FLOOD_TRIALS, desc="5 kHz signal"):
            start_run(robot, probe)
            for _ in ticks(FLOOD_RATE, 3 * FLOOD_RATE):
                robot.publish(0.1)
            times.append(1000 * robot.time_a_stop(robot.states))
    print(f"A stop after 3 s at 5 kHz: {np.median(times):.2f} ms, at most {max(times):.2f} ms")


if __name__ == "__main__":
    stop_latency()
    fast_signal()
    flood()
