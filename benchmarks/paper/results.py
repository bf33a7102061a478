"""Finished runs, kept one a line so that an interrupted benchmark resumes."""

from __future__ import annotations

import json
from pathlib import Path

from .problems import PROBLEMS
from .trial import BUDGET, Trial, solved_at

Results = dict[Trial, list[float]]


def load(path: Path) -> Results:
    """The best scores of each run in the file."""
    results: Results = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        try:
            *trial, scores = json.loads(line)
        except ValueError:
            continue  # Cut short by an interruption, so that run is made again.
        results[Trial(*trial)] = scores
    return results


def append(path: Path, trial: Trial, scores: list[float]) -> None:
    with path.open("a") as file:
        # The break comes first, to end a line that was cut short.
        file.write("\n" + json.dumps([*trial, scores]))


def runs_of(results: Results, variant: str, problem: str) -> list[list[float]]:
    return [scores for trial, scores in results.items() if trial[:2] == (variant, problem)]


def samples_to_solve(results: Results, variant: str, problem: str) -> list[float]:
    """One count a run: infinite if it was not solved."""
    runs = runs_of(results, variant, problem)
    return [solved_at(PROBLEMS[problem], scores) or float("inf") for scores in runs]


def full_runs(results: Results, variant: str, problem: str, seeds: range) -> list[list[float]]:
    """The runs of `seeds` that went on to the end of the budget."""
    runs = [results.get(Trial(variant, problem, seed), []) for seed in seeds]
    return [scores for scores in runs if len(scores) == BUDGET]
