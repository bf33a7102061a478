import numpy as np
import pytest

from glispr_ros.signals.onset import run_onset
from glispr_ros.signals.trace import Trace

TIME = np.arange(0, 4, 0.01)
NOISE = np.random.default_rng(0).normal(0, 0.002, len(TIME))


def lag(start, pace=0.15):
    return 1 - np.exp(-np.maximum(TIME - start, 0) / pace)


@pytest.mark.parametrize("target", [1.0, None])
@pytest.mark.parametrize("start", [0.0, 0.5, 2.0])
def test_it_is_where_a_step_begins(start, target):
    assert run_onset([Trace(TIME, lag(start) + NOISE, target)]) == pytest.approx(start, abs=0.03)


def test_an_effort_marks_it_but_a_drift_does_not():
    position = Trace(TIME, lag(1.1) + NOISE, 1.0)
    effort, drift = Trace(TIME, (TIME >= 1.0) * (1 - lag(1.0))), Trace(TIME, 24 - 0.1 * TIME)
    assert run_onset([position, effort, drift]) == pytest.approx(1.0, abs=0.02)


def test_going_home_is_not_the_motion():
    homing = Trace(TIME, 1 - lag(0.2, 0.08) + lag(1.5) + NOISE, 1.0)
    assert run_onset([homing]) == pytest.approx(1.5, abs=0.03)


@pytest.mark.parametrize("target", [0.0, 0.5])
@pytest.mark.parametrize("pace", [2.0, 5.0, 11.0])
def test_the_swings_of_a_tracking_error_are_no_homes(pace, target):
    error = target + 0.1 * np.sin(pace * np.maximum(TIME - 0.5, 0)) + NOISE
    assert run_onset([Trace(TIME, error, target)]) == pytest.approx(0.5, abs=0.05)


def test_a_lull_of_the_tracking_error_does_not_outvote_the_position():
    position = Trace(TIME, 0.4 + 0.1 * np.clip(TIME - 0.1, 0, 1), 0.5)
    error = Trace(TIME, 1 - 2 * lag(0.1, 0.02) + 1.5 * lag(1.1, 0.02), 0.0)
    assert run_onset([error]) == pytest.approx(1.1, abs=0.03)
    assert run_onset([position, error]) == pytest.approx(0.1, abs=0.03)


def test_without_motion_it_is_the_first_sample():
    assert run_onset([Trace(TIME + 7, NOISE), Trace([], []), Trace(TIME, TIME * np.nan)]) == 7
    assert run_onset([]) == 0
