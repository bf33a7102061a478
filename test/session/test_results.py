import numpy as np
import pytest

from glispr_ros.session.results import MAX_TRACE_POINTS, MAX_TRACES, checked_result
from glispr_ros.signals.trace import Trace


def flat(points):
    return Trace(np.zeros(points), np.zeros(points), name="x")


@pytest.mark.parametrize(
    ("word", "outcome"), [("", "ok"), (" UNSAFE", "unsafe"), ("success", "failed")]
)
def test_an_unknown_outcome_is_a_failure(word, outcome):
    assert checked_result(1, word, "", [], [], []).outcome == outcome


def test_what_is_past_a_limit_is_left_out_with_a_remark():
    traces = [flat(MAX_TRACE_POINTS + 1), *[flat(1)] * MAX_TRACES]
    result = checked_result(1, "unsafe", "n" * 10**6, traces, ["a"], [])
    assert (result.outcome, len(result.traces), result.metrics) == ("unsafe", MAX_TRACES - 1, {})
    assert all(words in result.note for words in ("thin it", "first 32", "1 names, 0 values"))
    assert len(result.note) < 3000
