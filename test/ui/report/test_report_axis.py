"""The report's axes and numbers."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from glispr_ros.engine import Gain
from glispr_ros.ui.report.axis import Axis
from glispr_ros.ui.report.formats import change, gain_number, number

seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)


def check_ticks(axis):
    ticks = axis.ticks()
    assert 2 <= len(ticks) <= 8
    assert len({label for _, label in ticks}) == len(ticks)
    for value, label in ticks:
        assert axis.holds(value)
        assert axis.share(float(label)) == pytest.approx(axis.share(value), abs=0.01)
    assert axis.share([axis.low, axis.high]).tolist() == pytest.approx([0, 1])


@seeded
@given(st.lists(st.floats(), max_size=3), st.sampled_from([0.0, 0.06]))
def test_any_values_get_an_axis_with_true_labels(values, margin):
    axis = Axis.covering(values, margin)
    assert all(axis.holds(value) for value in values if abs(value) <= 1e300)
    check_ticks(axis)


@seeded
@given(st.floats(0, 1e100, exclude_min=True), st.floats(0, 1e100), st.booleans())
def test_any_gain_gets_an_axis_with_true_labels(low, width, log):
    assume(low < low + width <= 1e100)
    check_ticks(Axis.of_gain(Gain("k", low, low + width, "log" if log else "linear")))


@pytest.mark.parametrize(
    ("gain", "labels"),
    [
        (Gain("k", 0, 0.3), "0 0.05 0.1 0.15 0.2 0.25 0.3"),
        (Gain("k", -1, 1), "-1 -0.5 0 0.5 1"),
        (Gain("k", 1, 3, integer=True), "1 2 3"),
        (Gain("k", 1, 500, "log"), "1 3 10 30 100 300"),
        (Gain("k", 1e-5, 0.1, "log"), "1e-05 0.0001 0.001 0.01 0.1"),
        (Gain("k", 1000, 1000.02), "1000 1000.005 1000.01 1000.015 1000.02"),
    ],
)
def test_labels_are_round(gain, labels):
    assert [label for _, label in Axis.of_gain(gain).ticks()] == labels.split()


def test_long_labels_are_fewer_side_by_side():
    ticks = Axis(1000, 1000.02).ticks(side_by_side=True)
    assert [label for _, label in ticks] == ["1000", "1000.01", "1000.02"]


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.123456, "0.1235"), (12345.6, "12346"), (-0.0, "0"), (10**12, "1000000000000"), (None, "–")],
)
def test_numbers(value, shown):
    assert number(value) == shown


def test_a_narrow_range_gets_more_digits():
    assert gain_number(Gain("k", 0.99, 1), 0.9912345) == "0.991235"


@pytest.mark.parametrize(
    ("before", "after", "shown"),
    [
        (2, 2, "none"),
        (4, 3, "-25%"),
        (4, 0, "-100%"),
        (4, 10, "× 2.5"),
        (0, 3, "+3"),
        (-4, -2, "+2"),
        (1, -1, "-2"),
        (math.nan, 1, ""),
        (1, math.inf, ""),
    ],
)
def test_changes(before, after, shown):
    assert change(before, after) == shown
