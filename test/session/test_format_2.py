"""A folder in session format 2 must open, whole, in every release. Never regenerate the fixture."""

import shutil
from pathlib import Path

from session_harness import Bench

from glispr_ros.session.candidates import history_rows
from glispr_ros.session.store import read_session
from glispr_ros.session.traces import load_traces

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format_2"


def test_it_opens_whole():
    state = read_session(FIXTURE)
    assert (state.phase, state.best, state.config.budget) == ("paused", (33, 12), 13)
    assert [(row.number, row.verdict.choice, row.note) for row in history_rows(state)] == [
        (1, "ok", "It hums."),
        (2, "better", ""),
        (3, "unsafe", ""),
    ]
    assert [run.number for run in state.runs.values()] == [1, 1, 2, 2, 3]
    assert (state.runs[3].is_kept, load_traces(FIXTURE, 3)[0].name) == (True, "position")
    assert (state.config.gains[0].max, state.own_numbers) == (300, {2, 4})


def test_it_goes_on_with_the_gains_that_the_operator_left(tmp_path):
    bench = Bench(shutil.copytree(FIXTURE, tmp_path / "session"), None).play()
    assert (bench.state.last_run.number, bench.state.last_run.values) == (4, (250, 5))
    bench.store.close()
