"""One method tunes one case."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from .case import UNSAFE_EXCESS, Case, Operator, Values


class Method(Protocol):
    """A tuner. Its first candidate is the case's initial gains, with no reference."""

    takes_unsafe: bool
    """Whether it is told `unsafe`. If not, an unsafe run is compared like any other."""

    def ask(self) -> tuple[Values, Values | None]:
        """The candidate and its reference."""

    def tell(self, answer: str) -> None:
        """Take the answer to the last `ask`."""

    def best(self) -> Values:
        """The gains that it would hand over now."""


MethodFactory = Callable[[Case, int], Method]
"""Makes a method from a case and a budget."""


@dataclass
class Trial:
    """What was measured after each run."""

    excess: list[float] = field(default_factory=list)
    """Of the method's best."""
    candidate_excess: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    """CPU time of the proposal, the answer and finding the best."""

    @property
    def unsafe_runs(self) -> int:
        return sum(excess > UNSAFE_EXCESS for excess in self.candidate_excess)


def run_trial(make_method: MethodFactory, case: Case, operator: Operator, budget: int) -> Trial:
    """Run `budget` runs, the first of them with the initial gains."""
    method, random, trial = make_method(case, budget), case.random("operator"), Trial()
    known: dict[tuple[float, ...], float] = {}

    def excess_of(values: Values) -> float:
        key = tuple(values[name] for name in case.names)
        if key not in known:
            known[key] = case.excess(values)
        return known[key]

    for _ in range(budget):
        asked = time.process_time()
        candidate, reference = method.ask()
        seconds = time.process_time() - asked

        excess = excess_of(candidate)
        if excess > UNSAFE_EXCESS and method.takes_unsafe:
            answer = "unsafe"
        elif reference is None:
            answer = "ok"
        else:
            answer = operator.compare(excess - excess_of(reference), random)

        told = time.process_time()
        method.tell(answer)
        best = method.best()
        trial.seconds.append(seconds + time.process_time() - told)
        trial.candidate_excess.append(excess)
        trial.excess.append(excess_of(best))
    return trial
