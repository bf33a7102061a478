import math

import numpy as np
import pytest

from glispr_ros.signals.step_figures import step_metrics
from glispr_ros.signals.trace import Trace

TIME = np.linspace(0, 10, 10_001)


def flat(points):
    return Trace(np.zeros(points), np.zeros(points), name="x")


@pytest.mark.parametrize("size", [2.0, -0.5])
def test_a_first_order_step_has_the_textbook_times(size):
    metrics = step_metrics(Trace(TIME, 3 + size * (1 - np.exp(-TIME)), target=3 + size, name="x"))
    assert metrics["x rise time (s)"] == pytest.approx(math.log(9), abs=0.01)
    assert metrics["x settling time (s)"] == pytest.approx(math.log(20), abs=0.01)
    assert metrics["x overshoot (%)"] == 0


def test_a_second_order_step_has_the_textbook_overshoot():
    values = 1 - np.exp(-TIME) * (np.cos(2 * TIME) + 0.5 * np.sin(2 * TIME))
    overshoot = step_metrics(Trace(TIME, values, name="x"))["x overshoot (%)"]
    assert overshoot == pytest.approx(100 * math.exp(-math.pi / 2), abs=0.1)


def test_a_step_that_falls_short_has_no_rise_time():
    metrics = step_metrics(Trace(TIME, 0.5 * (1 - np.exp(-TIME)), target=1.0, name="x"))
    assert math.isnan(metrics["x rise time (s)"])
    assert metrics["x final error"] == pytest.approx(0.5, abs=0.001)


def test_other_signals_give_their_peak_or_nothing():
    assert step_metrics(Trace(TIME, -np.sin(np.pi * TIME / 10), name="x")) == {"x peak": 1.0}
    assert step_metrics(flat(5)) == {"x peak": 0.0}
    assert step_metrics(Trace(TIME, TIME * np.nan, name="x")) == step_metrics(flat(0)) == {}


def test_an_oscillation_that_ends_in_the_band_has_not_settled():
    trace = Trace(TIME, 1 - np.cos(0.45 * np.pi * TIME), target=1.0, name="x")
    assert math.isnan(step_metrics(trace)["x settling time (s)"])


def test_a_signal_without_a_target_always_has_a_peak():
    assert step_metrics(Trace(TIME, 100 * np.exp(-5 * TIME), name="x"))["x peak"] == 100


def test_a_constant_is_no_step():
    assert step_metrics(Trace(TIME, np.full_like(TIME, 0.1), name="x")) == {"x peak": 0.1}
