"""The trials of one method in one scenario: how they are kept, and the tables made of them."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .case import Operator
from .trial import Trial

BASELINE = "glisp_r"
_RESAMPLES = 1000
_LAST_RUNS = 5


class Scenario(NamedTuple):
    """Who answers, and how often."""

    budget: int = 30
    operator: Operator = Operator()


SCENARIOS = {
    "standard": Scenario(),
    "short": Scenario(budget=15),
    "long": Scenario(budget=60),
    "exact": Scenario(operator=Operator(noise=0.0)),
    "noisy": Scenario(operator=Operator(noise=0.3)),
    "wrong_keys": Scenario(operator=Operator(wrong_keys=0.1)),
}

Key = tuple[str, int]
"""A loop's name and a seed."""


@dataclass(frozen=True)
class Result:
    """The trials of one method in one scenario."""

    scenario: str
    method: str
    trials: dict[Key, Trial]

    def save(self, folder: Path) -> None:
        """Replace this scenario's and method's file in `folder`."""
        trials = [
            {"loop": loop, "seed": seed, **dataclasses.asdict(trial)}
            for (loop, seed), trial in self.trials.items()
        ]
        content = {"scenario": self.scenario, "method": self.method, "trials": trials}
        (folder / f"{self.scenario}.{self.method}.json").write_text(json.dumps(content))

    @classmethod
    def load(cls, path: Path) -> Result:
        """The inverse of `save`."""
        content = json.loads(path.read_text())
        trials = {(each.pop("loop"), each.pop("seed")): Trial(**each) for each in content["trials"]}
        return cls(content["scenario"], content["method"], trials)

    def final_excess(self, keys: Iterable[Key] | None = None) -> np.ndarray:
        """The excess of the best gains at the end of each trial."""
        return np.array([self.trials[key].excess[-1] for key in keys or self.trials])


def excess_ratio(result: Result, baseline: Result) -> tuple[float, float, float] | None:
    """The ratio of median excesses on the cases that both ran, and its 90% bootstrap interval."""
    shared = [key for key in result.trials if key in baseline.trials]
    if not shared:
        return None
    return ratio_interval(np.median, result.final_excess(shared), baseline.final_excess(shared))


def ratio_interval(
    average: Callable[..., np.ndarray], own: np.ndarray, other: np.ndarray
) -> tuple[float, float, float]:
    """The ratio of the averages of paired values, and its 90% bootstrap interval."""
    draws = np.random.default_rng(0).integers(len(own), size=(_RESAMPLES, len(own)))
    ratios = average(own[draws], axis=1) / np.maximum(average(other[draws], axis=1), 1e-9)
    low, high = np.percentile(ratios, [5, 95])
    return float(average(own) / max(average(other), 1e-9)), float(low), float(high)


def summary_table(results: Sequence[Result]) -> str:
    """One row a result."""
    baselines = {result.scenario: result for result in results if result.method == BASELINE}
    rows = []
    for result in results:
        baseline, trials = baselines.get(result.scenario, result), result.trials.values()
        ratio = None if baseline is result else excess_ratio(result, baseline)
        seconds = np.median([trial.seconds[-_LAST_RUNS:] for trial in trials])
        rows.append(
            [
                result.scenario,
                result.method,
                str(len(trials)),
                f"{np.median(result.final_excess()):.3f}",
                f"{np.percentile(result.final_excess(), 90):.2f}",
                "{:.2f} ({:.2f} to {:.2f})".format(*ratio) if ratio else "",
                f"{np.mean([trial.unsafe_runs for trial in trials]):.2f}",
                f"{1000 * seconds:.1f}",
            ]
        )
    excess = ["median excess", "90th percentile", f"ratio to {BASELINE}"]
    return markdown(["scenario", "method", "trials", *excess, "unsafe runs", "ms a run"], rows)


def loop_table(results: Sequence[Result]) -> str:
    """One row a loop and one column a result: the median excess, and the mean of unsafe runs."""

    def cell(result: Result, loop: str) -> str:
        keys = [key for key in result.trials if key[0] == loop]
        if not keys:
            return ""
        unsafe = np.mean([result.trials[key].unsafe_runs for key in keys])
        return f"{np.median(result.final_excess(keys)):.2f} ({unsafe:.1f})"

    loops = dict.fromkeys(loop for result in results for loop, _ in result.trials)
    rows = [[loop, *(cell(result, loop) for result in results)] for loop in loops]
    return markdown(["loop", *(result.method for result in results)], rows)


def markdown(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
