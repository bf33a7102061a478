"""Time a proposal of `careful` that is rebuilt from a session folder, against one of BoTorch.

The job has four gains, and each run has four signals of 4,000 points. The measure is CPU time on
one thread. It needs `pip install botorch==0.18.1`.
"""

from __future__ import annotations

import importlib.util
import resource
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

from glispr_ros.config.job import Config
from glispr_ros.engine import Trace
from glispr_ros.session.search import Recordings, best_of, next_candidate
from glispr_ros.session.state import Run, Verdict
from glispr_ros.session.traces import save_traces

from ..case import Case, Operator
from ..methods import METHODS, gains_of
from ..trial import run_trial
from .case import SENSOR_NOISE, SignalCase
from .sets import judges_of

LOOP = "magnetic_levitation"
SHORT, LONG, WINDOW = 30, 300, 5
TIME = np.linspace(0, 4, 4000)


def session_seconds(case: SignalCase, runs: int, folder: Path) -> list[float]:
    """For each run: to read its traces, find the best and propose, as a tuner does."""
    config = Config(tuple(gains_of(case)), {}, strategy="careful", budget=runs + 10)
    random, seconds, history, done = case.random("speed"), [], [], {}
    values, best = tuple(case.initial.values()), None
    for run in range(1, runs + 1):
        named = dict(zip(case.names, values, strict=True))
        motion = case.run(named, random)
        save_traces(folder, run, _four_traces(case.traces("full", named, motion, random), random))
        if case.is_unsafe(motion):
            answer = "unsafe"
        elif best is None:
            answer = "ok"
        else:
            other = case.excess(dict(zip(case.names, best, strict=True)))
            answer = Operator().compare(case.excess_of(motion) - other, random)
        done[run] = Run(run, values, False, "ok")
        history.append(Verdict(run, run, values, best, answer, "operator"))
        started, recordings = time.process_time(), Recordings(folder, done)
        best = best_of(config, history, recordings)
        values = next_candidate(config, history, recordings)
        seconds.append(time.process_time() - started)
    return seconds


def _four_traces(two: dict[str, Trace], random: np.random.Generator) -> list[Trace]:
    output, effort = two.values()

    def dense(values: np.ndarray) -> np.ndarray:
        noise = SENSOR_NOISE * random.standard_normal(len(TIME))
        return np.interp(TIME, np.linspace(0, TIME[-1], len(values)), values) + noise

    return [
        Trace(TIME, dense(output.values), output.target, output.min, output.max, "position"),
        Trace(TIME, dense(output.target - output.values), 0.0, name="error"),
        Trace(TIME, dense(np.gradient(output.values)), name="velocity"),
        Trace(TIME, dense(effort.values), name="effort"),
    ]


def main() -> int:
    if importlib.util.find_spec("botorch") is None:
        sys.exit("BoTorch is missing. Run: pip install botorch==0.18.1")
    judge = judges_of("held_out", [LOOP])[0]
    with tempfile.TemporaryDirectory() as folder:
        seconds = session_seconds(SignalCase(judge, 1000), LONG, Path(folder))
    # Before torch is loaded, which takes more than all of this.
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    short, long = median(seconds[SHORT - WINDOW : SHORT]), median(seconds[-WINDOW:])
    peer = run_trial(METHODS["botorch"], Case(judge.loop, 1000), Operator(), SHORT)
    theirs = median(peer.seconds[-WINDOW:])
    print(f"BoTorch near run {SHORT}: {1000 * theirs:.0f} ms")
    print(f"careful near run {SHORT}: {1000 * short:.0f} ms, {short / theirs:.2f} of that")
    print(f"careful near run {LONG}: {1000 * long:.0f} ms, {long / short:.1f} times as long")
    print(f"careful's peak memory: {peak_mb:.0f} MB")
    return int(not (short < theirs and long <= 10 * short and peak_mb < 300))


if __name__ == "__main__":
    sys.exit(main())
