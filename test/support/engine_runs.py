"""Drive an optimizer with a scripted operator, for the engine's tests."""

import numpy as np

from glispr_ros.engine import Gain, Optimizer
from glispr_ros.engine.history import History, Record
from glispr_ros.engine.space.space import Space


def square(dimension=2):
    """Gains x0, x1, ... on [−1, 1], so that values and scaled points are the same."""
    return [Gain(f"x{index}", -1, 1) for index in range(dimension)]


def vector(values):
    return np.array(list(values.values()), dtype=float)


def bowl(values):
    return float(np.sum((vector(values) - 0.3) ** 2))


def by_score(score):
    """An operator who never errs."""

    def operator(query):
        if query.reference is None:
            return "ok"
        difference = score(query.candidate) - score(query.reference)
        return "better" if difference < 0 else "worse" if difference > 0 else "same"

    return operator


def at_random(seed, words=("better", "same", "worse", "worse", "unsafe", "unsure")):
    rng = np.random.default_rng(seed)
    return lambda query: fit_answer(query, words[rng.integers(len(words))])


def fit_answer(query, word):
    """`word`, or `ok` where it would compare with nothing."""
    return "ok" if query.reference is None and word not in ("unsafe", "unsure") else word


def run(optimizer, operator):
    """Run to the end. Returns (candidate, reference, answer) for each query."""
    log = []
    while not optimizer.done:
        query = optimizer.ask()
        log.append((query.candidate, query.reference, operator(query)))
        optimizer.tell(log[-1][2])
    return log


def history_of(gains, log, marked=()):
    space = Space(gains)
    records = [
        Record(space.read_values(candidate), reference and space.read_values(reference), answer)
        for candidate, reference, answer in log
    ]
    return History(records, map(space.read_values, marked), space.to_points)


def real_history(dimension, budget, operator):
    """The history of a run of `glisp_r` on the square."""
    gains = square(dimension)
    return history_of(gains, run(Optimizer(gains, budget=budget), operator))
