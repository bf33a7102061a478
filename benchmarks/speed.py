"""Time a 200-sample run on the 5-gain Rosenbrock problem, against the `glis` package.

Both run on one thread in this process, turn by turn, and the measure is CPU time. It needs
`pip install glis==2.0.2 pyDOE==0.3.8 pyswarm==0.6`.
"""

from __future__ import annotations

import argparse
import sys
import time
from importlib.util import find_spec
from statistics import mean

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from .paper.problems import PROBLEMS
from .paper.trial import BUDGET, Trial, run

PROBLEM = PROBLEMS["rosenbrock"]
DESIGN = 4 * len(PROBLEM.box)
TARGET = 20

# `glis` recalibrates four times by default, and most of its time goes there. So it is also timed
# with the paper's three recalibrations, which are the ones that `glisp_r` makes.
PEERS = {
    "glis, its defaults": None,
    "glis, the paper's recalibrations": np.array([DESIGN, DESIGN + 49, DESIGN + 99]),
}


def time_ours(seed: int) -> float:
    start = time.process_time()
    run(Trial("glisp_r", "rosenbrock", seed), to_the_end=True)
    return time.process_time() - start


def time_glis(seed: int, recalibrations: np.ndarray | None, samples: int = BUDGET) -> float:
    from glis.solvers import GLISp

    np.random.seed(seed)
    start = time.process_time()
    peer = GLISp(
        bounds=tuple(np.array(PROBLEM.box, dtype=float).T),
        n_initial_random=DESIGN,
        expected_max_evals=BUDGET,
        display=0,
    )
    _, candidate = peer.initialize()
    if recalibrations is not None:
        # As an argument of the constructor, this makes `initialize` fail in 2.0.2.
        peer.RBFcalibrationSteps = recalibrations
    for _ in range(samples - 1):
        difference = PROBLEM.function(candidate) - PROBLEM.function(peer.xbest)
        candidate = peer.update(int(np.sign(difference)))
    return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="runs of each (default: 3)")
    seeds = range(max(parser.parse_args().seeds, 1))
    if find_spec("glis") is None:
        parser.error("glis is missing. Run: pip install glis==2.0.2 pyDOE==0.3.8 pyswarm==0.6")

    # Imports, and the peer's just-in-time compilation, are not timed.
    time_ours(0)
    time_glis(0, None, samples=DESIGN + 2)
    ours: list[float] = []
    theirs: dict[str, list[float]] = {name: [] for name in PEERS}
    with threadpool_limits(1):
        for seed, name in tqdm([(seed, name) for seed in seeds for name in PEERS], unit="run"):
            ours.append(time_ours(seed))
            theirs[name].append(time_glis(seed, PEERS[name]))
            ours.append(time_ours(seed))

    print(f"{'':34} CPU s  times glisp_r's")
    for name, times in {"glisp_r": ours, **theirs}.items():
        print(f"{name:34} {mean(times):5.1f}  {mean(times) / mean(ours):.1f}")
    slowest = min(map(mean, theirs.values())) / mean(ours)
    print(f"The target of {TARGET} times is {'met' if slowest >= TARGET else 'missed'}.")
    return int(slowest < TARGET)


if __name__ == "__main__":
    sys.exit(main())
