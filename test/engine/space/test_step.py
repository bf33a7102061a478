"""A gain with a step."""

from decimal import Decimal

import pytest
from engine_runs import at_random, run

from glispr_ros.engine import STRATEGIES, Gain, Optimizer, SettingsError


def on_grid(value, gain):
    return (Decimal(repr(value)) - Decimal(repr(gain.min))) % Decimal(repr(gain.step)) == 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_proposals_are_clean_values_of_the_grid_that_meet_the_constraints(strategy):
    gains = [
        Gain("a", -0.2, 1.05, initial=0.1 + 0.2, step=0.1),
        Gain("b", 0.05, 40, scale="log", initial=2.05, step=0.25),
        Gain("n", 3, 50, integer=True, initial=13, step=5),
        Gain("free", 0, 1, initial=0.5),
    ]
    log = run(Optimizer(gains, ["a <= 0.2 * b", "free < n / 20"], strategy, 24), at_random(1))
    assert len(log) == 24
    for values, _, _ in log:
        assert all(on_grid(values[gain.name], gain) for gain in gains[:3])
        assert all(gain.min <= values[gain.name] <= gain.max for gain in gains)
        assert values["a"] <= 0.2 * values["b"] + 1e-9
        assert type(values["n"]) is int
    assert all(len({values[name] for values, _, _ in log}) > 1 for name in "abn")


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_small_grid_runs_out(strategy):
    optimizer = Optimizer([Gain("a", 0.1, 0.45, initial=0.2, step=0.1)], strategy=strategy)
    log = run(optimizer, at_random(0, ["worse"]))
    assert {values["a"] for values, _, _ in log} == {0.1, 0.2, 0.3, 0.4}


def test_an_equality_can_hold_on_a_grid():
    gains = [Gain(name, 0, 1, step=0.1) for name in "abc"]
    log = run(Optimizer(gains, ["a + b + c == 1"], budget=15), at_random(0, ["worse"]))
    assert [sum(values.values()) for values, _, _ in log] == pytest.approx([1] * 15)


@pytest.mark.parametrize(
    ("arguments", "field", "words"),
    [
        ({"step": 0}, "step", "above 0"),
        ({"step": "fine"}, "step", "must be a number"),
        ({"step": float("nan")}, "step", "finite"),
        ({"step": 11}, "step", "wider than the range"),
        ({"step": 1e-20}, "step", "too fine"),
        ({"step": 0.5, "integer": True}, "step", "whole number"),
        ({"step": 0.3, "initial": 1}, "initial", "Use 0.9,"),
    ],
)
def test_a_bad_step_is_explained(arguments, field, words):
    with pytest.raises(SettingsError, match=words) as error:
        Gain("kp", 0, 10, **arguments)
    assert error.value.key == ("gains", "kp", field)


def test_the_nearest_allowed_value():
    assert [Gain("a", 0, 1, step=0.3).nearest(x) for x in (-1, 0.31, 5)] == [0, 0.3, 0.9]
    assert Gain("a", 0, 1, step=1 / 3).nearest(0.9) == 1
    assert Gain("n", 0, 9, integer=True).nearest(2.6) == 3
