"""A folder in session format 1 must open, whole, in every release. Never regenerate the fixture."""

import math
import shutil
from pathlib import Path

import pytest
import yaml
from session_harness import Bench

from glispr_ros.config.file import dump_config
from glispr_ros.session.export import parameter_file
from glispr_ros.session.store import read_session
from glispr_ros.session.traces import load_traces

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format_1"
BEST = (10.708832820555113, 2.980582516666785, 14)


def test_it_opens_whole():
    state = read_session(FIXTURE)
    assert (state.phase, state.revision, state.experiment_id, state.best) == (
        "finished",
        50,
        14,
        BEST,
    )
    assert [(entry.experiment_id, entry.choice, entry.source) for entry in state.history] == [
        (1, "ok", "operator"),
        (4, "better", "operator"),
        (5, "unsafe", "limit"),
        (6, "unsure", "skip"),
        (11, "same", "operator"),
        (12, "unsafe", "operator"),
        (13, "unsure", "operator"),
    ]
    assert [entry.number for entry in state.history] == [1, 2, 4, 5, 6, 7, 8]
    assert list(state.runs) == [1, 2, 3, 5, 6, 7, 9, 10, 12, 13, 14]
    assert state.runs[6].note == "The gripper is open."
    assert math.isnan(state.runs[1].metrics["position settling time (s)"])
    (trace,) = load_traces(FIXTURE, 1)
    assert (trace.max, trace.values[-1]) == (2, pytest.approx(1 - math.exp(-2.5)))
    exported = yaml.safe_load(parameter_file(state))["/arm"]["ros__parameters"]
    assert exported["mass"] == [1, BEST[1], 3]


def test_it_goes_on_with_a_larger_budget(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "session")
    before = read_session(folder)
    bench = Bench(folder, dump_config(before.config).replace("budget: 10", "budget: 12"))
    assert (bench.state.phase, bench.state.history) == ("paused", before.history)
    assert bench.command("undo").accepted
    assert bench.answer("worse").accepted
    assert bench.state.candidate is not None
    assert (
        (folder / "journal.jsonl").read_bytes().startswith((FIXTURE / "journal.jsonl").read_bytes())
    )
