"""How the time and the memory of a `glisp_r` proposal grow with the samples and the gains.

The histories are real runs on the Rosenbrock function. A *live* proposal follows the one before.
A *rebuilt* one is the first of a new optimizer, as in a session, so it repeats each recalibration.
"""

from __future__ import annotations

import argparse
import math
import resource
import sys
import time
import tracemalloc
from statistics import median
from typing import NamedTuple

from tqdm import tqdm

from glispr_ros.engine import Optimizer

from .paper.problems import Problem, rosenbrock
from .paper.trial import Trial, judge, run

MEMORY_LIMIT_MB = 250
WINDOW = 9
"""Proposals measured at each size, enough to span the δ cycle."""
BY_SAMPLES = [(5, samples) for samples in (30, 60, 125, 250, 500)]
BY_GAINS = [(gains, 250) for gains in (2, 5, 10, 20)]


class Cost(NamedTuple):
    live_ms: float
    rebuilt_ms: float
    peak_mb: float


def measure(gains: int, sizes: list[int]) -> dict[tuple[int, int], Cost]:
    """The cost of the proposals that lead up to each of `sizes` samples."""
    problem = Problem(rosenbrock, [(-30, 30)] * gains)
    optimizer = Optimizer(problem.gains, budget=max(sizes))
    log, times = [], []
    for _ in tqdm(range(max(sizes)), desc=f"{gains} gains", leave=False):
        start = time.process_time()
        query = optimizer.ask()
        times.append(time.process_time() - start)
        log.append((query.candidate, query.reference, judge(problem, query)))
        optimizer.tell(log[-1][2])

    def rebuild(count: int) -> float:
        start = time.process_time()
        fresh = Optimizer(problem.gains, budget=max(sizes))
        for entry in log[:count]:
            fresh.record(*entry)
        fresh.ask()
        return time.process_time() - start

    costs = {}
    for size in sizes:
        counts = range(size - WINDOW, size)
        rebuilt = median(map(rebuild, counts))
        tracemalloc.start()
        for count in counts[-4:]:
            rebuild(count)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        live = median(times[count] for count in counts)
        costs[gains, size] = Cost(1e3 * live, 1e3 * rebuilt, peak / 1e6)
    return costs


def growth(costs: dict[tuple[int, int], Cost], cases: list[tuple[int, int]]) -> Cost:
    """The exponent of each cost over the last two doublings of the size.

    One doubling alone would mostly show whether the fit changed from one method to the other.
    """
    pairs = zip(costs[cases[-3]], costs[cases[-1]], strict=True)
    return Cost(*(math.log(after / before, 4) for before, after in pairs))


def main() -> int:
    argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__).parse_args()
    run(Trial("glisp_r", "rosenbrock", 0), to_the_end=True)
    # Linux counts in KiB, and macOS in bytes.
    unit = 1 if sys.platform == "darwin" else 1024
    process_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    print(f"A 200-sample run with 5 gains: {process_mb:.0f} MB at the process's peak.\n")

    cases = sorted({*BY_SAMPLES, *BY_GAINS, (20, 500)})
    costs: dict[tuple[int, int], Cost] = {}
    for gains in sorted({gains for gains, _ in cases}):
        costs |= measure(gains, [samples for each, samples in cases if each == gains])
    print("gains  samples  live ms  rebuilt ms  peak MB")
    for (gains, samples), (live, rebuilt, peak) in costs.items():
        print(f"{gains:5} {samples:8} {live:8.1f} {rebuilt:11.1f} {peak:8.1f}")

    # A Cholesky factor takes N³ time and N² memory, and the distances are linear in the gains.
    within = process_mb < MEMORY_LIMIT_MB
    print()
    for name, series, dense in (("samples", BY_SAMPLES, (3, 2)), ("gains", BY_GAINS, (1, 1))):
        exponents = growth(costs, series)
        print(
            f"Growth in the {name}: time to the power {exponents.live_ms:.1f} and memory "
            f"{exponents.peak_mb:.1f}; the dense algebra needs {dense[0]} and {dense[1]}."
        )
        within &= exponents.live_ms < dense[0] and exponents.peak_mb < dense[1] + 0.1
    return int(not within)


if __name__ == "__main__":
    sys.exit(main())
