"""What every strategy promises, whatever the gains and the answers."""

import itertools
import random

import numpy as np
import pytest
from engine_runs import at_random, by_score, fit_answer, run
from hypothesis import given, settings
from hypothesis import strategies as st

from glispr_ros.engine import STRATEGIES, Gain, Optimizer

pytestmark = [
    pytest.mark.parametrize("strategy", STRATEGIES),
    pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning"),
]

MIXED = [
    Gain("kp", 0.1, 50, scale="log", initial=2.0),
    Gain("horizon", 5, 40, integer=True, initial=10),
]
PLANE = [Gain("a", 0, 10, initial=4), Gain("b", 0, 10, initial=3)]
SLACK = 1e-6

# The gains, the constraints, and the same constraints in Python.
JOBS = {
    "one gain": ([Gain("k", -3, 3, initial=1)], [], lambda k: True),
    "mixed": (MIXED, ["kp * horizon <= 400"], lambda kp, h: kp * h <= 400 + SLACK),
    "mixed band": (MIXED, ["19.99 < kp * horizon < 20.01"], lambda kp, h: abs(kp * h - 20) < 0.01),
    "decades": (
        [Gain("a", 1e-12, 1e12, "log", initial=1), Gain("b", -1e-9, 1e-9, initial=0)],
        ["b <= 1e-10"],
        lambda a, b: b <= 1.0001e-10,
    ),
    "thin band": (PLANE, ["abs(a - b - 1) <= 1e-4"], lambda a, b: abs(a - b - 1) <= 1e-4 + SLACK),
    "circle": (PLANE, ["a^2 + b^2 == 25"], lambda a, b: abs(a * a + b * b - 25) <= SLACK),
    "function": (PLANE, [lambda gains: gains["a"] > gains["b"]], lambda a, b: a > b),
    "integers": (
        [Gain("n", 1, 1000, "log", True, 30), Gain("m", -500, 500, integer=True, initial=0)],
        ["m < n"],
        lambda n, m: m < n,
    ),
}
OPERATORS = {
    "all ties": ("same",),
    "contradictions": ("better", "worse", "same"),
    "all unsafe": ("unsafe",),
    "all unsure": ("unsure",),
}


def check_promises(optimizer, operator, allowed=lambda *values: True, retests=False):
    """Run to the end, checking each query. Returns the candidates."""
    tried, safe, unsafe = [], [], []
    while not optimizer.done:
        query = optimizer.ask()
        assert optimizer.ask() == query
        assert query.reference == optimizer.best
        assert list(query.candidate) == [gain.name for gain in optimizer.gains]
        for gain in optimizer.gains:
            value = query.candidate[gain.name]
            assert type(value) is (int if gain.integer else float)
            assert gain.min <= value <= gain.max
            assert tried or gain.initial in (None, value)
        assert allowed(*query.candidate.values())
        assert query.candidate not in (unsafe if retests else tried)

        answer = operator(query)
        optimizer.tell(answer)
        tried.append(query.candidate)
        if answer != "unsure":
            (unsafe if answer == "unsafe" else safe).append(query.candidate)
        assert optimizer.best in ([each for each in safe if each not in unsafe] or [None])
    return tried


@pytest.mark.parametrize("job", JOBS)
def test_proposals_keep_their_promises_in_awkward_spaces(strategy, job):
    gains, constraints, allowed = JOBS[job]
    optimizer = Optimizer(gains, constraints, strategy, budget=15)
    tried = check_promises(optimizer, at_random(1), allowed, STRATEGIES[strategy].retests)
    assert len(tried) == 15


@pytest.mark.parametrize("operator", OPERATORS)
def test_proposals_keep_their_promises_with_awkward_answers(strategy, operator):
    optimizer = Optimizer(MIXED, strategy=strategy, budget=16)
    answers = at_random(2, OPERATORS[operator])
    assert len(check_promises(optimizer, answers, retests=STRATEGIES[strategy].retests)) == 16


@st.composite
def any_gain(draw, name):
    integer, log = draw(st.booleans()), draw(st.booleans())
    if integer:
        low = draw(st.integers(1 if log else -(10**9), 10**9))
        high = low + draw(st.sampled_from([1, 2, 7, 10**6]))
        initial = draw(st.integers(low, high))
    else:
        ends = st.floats(1e-30 if log else -1e30, 1e30)
        low, high = sorted(draw(st.lists(ends, min_size=2, max_size=2, unique=True)))
        initial = draw(st.floats(low, high))
    return Gain(name, low, high, "log" if log else "linear", integer, initial)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    gains=st.integers(1, 3).flatmap(lambda count: st.tuples(*map(any_gain, "abc"[:count]))),
    seed=st.integers(0, 2**64 - 1),
)
def test_proposals_keep_their_promises_in_any_box(strategy, gains, seed):
    optimizer = Optimizer(gains, strategy=strategy, budget=4 * len(gains) + 3, seed=seed)
    assert check_promises(optimizer, at_random(seed), retests=STRATEGIES[strategy].retests)


@pytest.mark.parametrize("constraints", [[], ["a < b"]])
def test_a_tiny_space_is_tried_whole_and_then_done(strategy, constraints):
    gains = [Gain("a", 0, 3, integer=True, initial=0), Gain("b", 1, 4, integer=True, initial=1)]
    optimizer = Optimizer(gains, constraints, strategy, budget=100)
    tried = check_promises(optimizer, at_random(3), retests=STRATEGIES[strategy].retests)
    whole = {(a, b) for a in range(4) for b in range(1, 5) if a < b or not constraints}
    assert {tuple(values.values()) for values in tried} == whole
    assert len(tried) < 100
    with pytest.raises(ValueError, match="no query left"):
        optimizer.ask()


def test_a_rebuild_proposes_what_the_live_optimizer_does(strategy):
    def new():
        return Optimizer(MIXED, ["kp * horizon <= 400"], strategy, budget=16, seed=5)

    live, operator, log, marks = new(), at_random(4), [], []
    while not live.done:
        if len(log) == 11:
            marks += [live.best, {"kp": 1.0, "horizon": 7}]
            for values in marks:
                live.mark_unsafe(values)
        rebuilt = new()
        for values in reversed(marks):
            rebuilt.mark_unsafe(values)
        for entry in log:
            rebuilt.record(*entry)
        assert rebuilt.best == live.best
        query = live.ask()
        assert rebuilt.ask() == query
        log.append((query.candidate, query.reference, operator(query)))
        live.tell(log[-1][2])


def test_the_seed_alone_decides_and_global_random_state_is_left_alone(strategy):
    def candidates(seed, global_seed):
        random.seed(global_seed)
        np.random.seed(global_seed)
        log = run(Optimizer(PLANE, strategy=strategy, budget=11, seed=seed), at_random(5))
        assert random.random() == random.Random(global_seed).random()
        assert np.random.random() == np.random.RandomState(global_seed).random_sample()
        return log

    assert candidates(1, 10) == candidates(1, 11) != candidates(2, 10)


def test_a_larger_budget_continues_a_finished_history(strategy):
    log = run(Optimizer(MIXED, strategy=strategy, budget=10), at_random(6))
    for budget, more in ((8, 0), (10, 0), (13, 3)):
        optimizer = Optimizer(MIXED, strategy=strategy, budget=budget)
        for entry in log:
            optimizer.record(*entry)
        assert len(run(optimizer, at_random(7))) == more


POINTS = st.sampled_from(
    [{"a": a, "b": b} for a, b in itertools.product([0.0, 4.0, 4 + 1e-15, 10.0], [3.0, 10.0])]
)
WORDS = st.sampled_from(["better", "same", "worse", "unsafe", "unsure"])


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(log=st.lists(st.tuples(POINTS, st.none() | POINTS, WORDS), min_size=9, max_size=16))
def test_any_recorded_history_is_taken(strategy, log):
    """With repeats, cycles, near twins, strange references, and gains that break a constraint."""
    optimizer = Optimizer(PLANE, ["a + b <= 15"], strategy)
    for candidate, reference, word in log:
        answer = word if reference or word in ("unsafe", "unsure") else "ok"
        optimizer.record(candidate, reference, answer)
    unsafe = [candidate for candidate, _, word in log if word == "unsafe"]
    query = optimizer.ask()
    assert query.candidate not in unsafe
    assert query.reference not in unsafe
    assert sum(query.candidate.values()) <= 15 + SLACK


def test_the_best_falls_back_until_nothing_safe_is_left(strategy):
    optimizer = Optimizer(PLANE, strategy=strategy, budget=7)
    log = run(optimizer, by_score(lambda values: values["a"]))
    dropped = []
    while (best := optimizer.best) is not None:
        assert best not in dropped
        dropped.append(best)
        optimizer.mark_unsafe(best)
    assert all(candidate in dropped for candidate, _, _ in log)


def test_a_mark_is_sticky_free_and_idempotent(strategy):
    optimizer = Optimizer(PLANE, strategy=strategy, budget=3)
    initial = optimizer.ask().candidate
    optimizer.mark_unsafe(initial)
    query = optimizer.ask()
    assert query.candidate != initial
    optimizer.mark_unsafe(initial)
    optimizer.tell("ok")
    optimizer.record(initial, query.candidate, "better")
    assert optimizer.best == query.candidate
    assert not optimizer.done


def test_marked_gains_are_never_proposed(strategy):
    optimizer = Optimizer([Gain("n", 1, 6, integer=True, initial=3)], strategy=strategy)
    for n in (2, 4):
        optimizer.mark_unsafe({"n": n})
    log = run(optimizer, lambda query: fit_answer(query, "worse"))
    assert {candidate["n"] for candidate, _, _ in log} == {1, 3, 5, 6}


def test_it_improves_on_the_initial_gains(strategy):
    def distance(values):
        return np.hypot(values["a"] - 7, values["b"] - 6)

    optimizer = Optimizer(PLANE, strategy=strategy, budget=30)
    run(optimizer, by_score(distance))
    assert distance(optimizer.best) < 0.25 * distance({"a": 4, "b": 3})
