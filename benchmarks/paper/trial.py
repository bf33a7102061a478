"""One run of one variant on one problem, judged by an operator who never errs."""

from __future__ import annotations

from typing import NamedTuple

from glispr_ros.engine import Optimizer, Query

from .problems import PROBLEMS, Problem
from .variants import VARIANTS

BUDGET = 200
ACCURACY = 0.95


class Trial(NamedTuple):
    variant: str
    problem: str
    seed: int


def judge(problem: Problem, query: Query) -> str:
    """The right answer to a query."""
    if query.reference is None:
        return "ok"
    candidate, reference = problem.score(query.candidate), problem.score(query.reference)
    return "better" if candidate < reference else "worse" if candidate > reference else "same"


def solved_at(problem: Problem, scores: list[float]) -> int | None:
    """The number of samples at which the best score has closed 95% of the first one's gap."""
    target = scores[0] + ACCURACY * (problem.minimum - scores[0])
    return next((count for count, score in enumerate(scores, 1) if score < target), None)


def run(trial: Trial, to_the_end: bool) -> list[float]:
    """The best score after each sample. Unless `to_the_end`, the run stops once it is solved."""
    problem, variant = PROBLEMS[trial.problem], VARIANTS[trial.variant]
    optimizer = Optimizer(
        problem.gains,
        strategy=variant.strategy,
        budget=BUDGET,
        seed=trial.seed,
        settings=variant.settings,
    )
    scores: list[float] = []
    while not optimizer.done:
        query = optimizer.ask()
        optimizer.tell(judge(problem, query))
        scores.append(min([problem.score(query.candidate), *scores[-1:]]))
        if not to_the_end and solved_at(problem, scores):
            break
    return scores
