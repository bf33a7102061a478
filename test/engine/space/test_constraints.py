"""Known constraints: what is refused, and where the proposals lie."""

import math

import numpy as np
import pytest
from engine_runs import at_random, bowl, by_score, run, square, vector

from glispr_ros.engine import Gain, Optimizer, SettingsError, limits
from glispr_ros.engine.glisp.augmented import Clustering, augmented_points
from glispr_ros.engine.space.space import Space

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GAINS = [Gain("a", 0, 10), Gain("b", 0, 10), Gain("n", 1, 9, integer=True)]


@pytest.mark.parametrize(
    ("constraints", "key", "words"),
    [
        (["a <= 5", "b > 11"], (1,), "'b > 11' is infeasible"),
        (["a < b", "b < a"], (), "infeasible together"),
        (["2.2 <= n <= 2.8"], (0,), "infeasible"),
        (["sqrt(-1 - a) < 1"], (0,), "infeasible"),
        ([lambda gains: False], (0,), "infeasible"),
        (["a <= 5", "c <= 1"], (1,), "'c' is no gain"),
        (["a == 2 * n"], (0,), "integer gain 'n'"),
        ([lambda gains: gains["c"]], (0,), "'c', which is no gain"),
        ([lambda gains: None], (0,), "must return"),
        ([5], (0,), "must be text"),
        ("a <= 5", (), "must be a list"),
        (["a <= 5"] * (limits.MAX_CONSTRAINTS + 1), (), "limit"),
        (["a" + " <= a" * (limits.MAX_COMPARISONS + 1)], (), "limit"),
    ],
)
def test_a_refusal_names_the_constraint(constraints, key, words):
    with pytest.raises(SettingsError, match=words) as caught:
        Optimizer(GAINS, constraints)
    assert caught.value.key == ("constraints", *key)


def test_initial_gains_must_be_feasible_but_rounding_is_forgiven():
    gains = [Gain("a", 0, 1, initial=0.1), Gain("b", 0, 1, initial=0.2)]
    assert Optimizer(gains, ["a + b == 0.3"]).ask().candidate == {"a": 0.1, "b": 0.2}
    with pytest.raises(SettingsError, match="initial gains break") as caught:
        Optimizer(gains, ["a <= b", "a >= 0.11"])
    assert caught.value.key == ("constraints", 1)


@pytest.mark.parametrize(
    ("constraints", "excess"),
    [
        (["x0 + x1 + x2 == 1", "x0 == x1^2"], lambda x, y, z: abs(x + y + z - 1) + abs(x - y * y)),
        (["x0 + x1 + x2 >= 2.99"], lambda x, y, z: 2.99 - x - y - z),
        (["(x0 - x1)^2 == 0"], lambda x, y, z: abs(x - y)),
        (["x0 <= x1", "x1 <= x0"], lambda x, y, z: abs(x - y)),
        (["0.999 * x0 <= x1 <= 1.001 * x0"], lambda x, y, z: abs(y - x) - 0.001 * x),
        (["x0^2 + x1^2 + x2^2 <= 1e-4"], lambda x, y, z: x * x + y * y + z * z - 1e-4),
        (["min(x0 + 0.9, 0.9 - x0) <= 0"], lambda x, y, z: 0.9 - abs(x)),
        (["log(x0) >= -1 - sqrt(x1)"], lambda x, y, z: -1 - math.sqrt(y) - math.log(x)),
        ([lambda gains: abs(gains["x0"] - gains["x1"]) - 1e-4], lambda x, y, z: abs(x - y) - 1e-4),
        ([lambda gains: math.log(gains["x0"]) + 1], lambda x, y, z: math.log(x) + 1),
    ],
)
def test_the_design_the_augmented_set_and_the_proposals_are_feasible(constraints, excess):
    log = run(Optimizer(square(3), constraints, budget=16), by_score(bowl))
    samples = np.array([vector(candidate) for candidate, _, _ in log])
    centroids = Clustering(5, seed=0).centroids(samples)
    augmented = augmented_points(Space(square(3), constraints), centroids)
    assert len(samples) == 16
    assert len(augmented) >= 5
    assert max(excess(*point) for point in [*samples, *augmented]) <= 1e-6


def test_the_search_finds_the_optimum_on_an_equality():
    optimizer = Optimizer(square(), ["x0^2 + x1^2 == 1"], budget=25)
    run(optimizer, by_score(bowl))
    assert vector(optimizer.best) == pytest.approx([0.5**0.5] * 2, abs=0.05)


def test_an_equality_holds_for_gains_far_smaller_than_the_tolerance():
    gains = [Gain(name, 1e-12, 1e3, "log") for name in "ab"]
    log = run(Optimizer(gains, ["a == 2 * b"], budget=14), by_score(lambda values: values["a"]))
    assert min(values["a"] for values, _, _ in log) < 1e-9
    assert [values["a"] / values["b"] for values, _, _ in log] == pytest.approx([2] * 14, rel=1e-5)


def test_a_single_feasible_point_is_proposed_once():
    log = run(Optimizer(square(), ["x0 + x1 == 1", "x0 - x1 == 0.5"]), at_random(0))
    assert [vector(candidate) for candidate, _, _ in log] == [pytest.approx([0.75, 0.25])]


def test_a_few_feasible_points_in_a_vast_integer_space_are_all_found():
    gains = [Gain(name, 0, 10_000, integer=True) for name in "ab"]
    log = run(Optimizer(gains, ["a + b <= 3"], budget=50), at_random(0))
    found = sorted(tuple(candidate.values()) for candidate, _, _ in log)
    assert found == [(a, b) for a in range(4) for b in range(4 - a)]


def test_a_function_sees_integer_gains_as_ints():
    seen = set()

    def even(gains):
        seen.add(type(gains["n"]))
        return gains["n"] % 2 == 0

    log = run(Optimizer(GAINS, [even], budget=14), at_random(0))
    assert {candidate["n"] for candidate, _, _ in log} <= {2, 4, 6, 8}
    assert seen == {int}
