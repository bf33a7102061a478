"""The tuner's idle CPU, and how memory, resume and the report grow over 300 runs.

python -m benchmarks.system.footprint
"""

from __future__ import annotations

import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from ros_harness import Probe, new_namespace, start_tuner, wait_for
from tqdm import trange

from benchmarks.system.usage import cpu_seconds, peak_megabytes
from glispr_ros.msg import Trace
from glispr_ros.ros.messages import floats
from glispr_ros.session.store import SessionStore
from glispr_ros.ui.report import render_report

USUAL, LONG = 30, 300
IDLE_SECONDS = 30
CONFIG = f"budget: {LONG}\ngains:\n" + "".join(
    f"  k{index}: {{min: 0.1, max: 100, scale: log, initial: 1}}\n" for index in range(4)
)


def idle_share(pid: int) -> float:
    time.sleep(2)
    before = cpu_seconds(pid)
    time.sleep(IDLE_SECONDS)
    return (cpu_seconds(pid) - before) / IDLE_SECONDS


def least_cpu_time(job: Callable[[Path], object], folder: Path) -> float:
    times = []
    for _ in range(5):
        start = time.process_time()
        job(folder)
        times.append(time.process_time() - start)
    return min(times)


def play(probe: Probe, rng: np.random.Generator) -> None:
    seconds = floats(np.linspace(0, 10, 10_000))
    traces = [Trace(name=name, time=seconds, values=floats(rng.random(10_000))) for name in "abc"]
    status = probe.finish_run(traces=traces)
    if not status.best_values:
        probe.answer("ok")
        return
    candidate, best = (
        np.sum(np.log(np.array(values) / 7) ** 2)
        for values in (status.candidate_values, status.best_values)
    )
    probe.answer("better" if candidate + rng.normal(0, 0.15) < best else "worse")


def main(folder: Path) -> None:
    namespace, rng = new_namespace(), np.random.default_rng(0)
    (config := folder / "config.yaml").write_text(CONFIG)
    usual, long = folder / "usual", folder / "long"
    with Probe(namespace) as probe, start_tuner(config, long, namespace, quiet=True) as tuner:
        pid = tuner.process.pid
        probe.connect()
        idle_new = idle_share(pid)
        probe.command("start")
        for index in trange(LONG, desc="runs"):
            play(probe, rng)
            if index + 1 == USUAL:
                probe.wait("running")
                shutil.copytree(long, usual)
                usual_peak = peak_megabytes(pid)
        wait_for((long / "report.html").exists, "the report")
        print(f"Idle CPU: {idle_new:.2%} of a core when new, {idle_share(pid):.2%} after {LONG}")
        print(
            f"Peak memory: {usual_peak:.0f} MB after {USUAL}, {peak_megabytes(pid):.0f} at the end"
        )
    jobs = {"Resume": lambda path: SessionStore(path, None).close(), "Report": render_report}
    for name, job in jobs.items():
        short_time, long_time = least_cpu_time(job, usual), least_cpu_time(job, long)
        print(f"{name}: {short_time:.3f} s, then {long_time:.3f} s: {long_time / short_time:.1f}x")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
