"""The calibration benchmark measures what its page says, and `careful` does well on it."""

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.calibration.case import Case, Operator
from benchmarks.calibration.held_out_loops import HELD_OUT
from benchmarks.calibration.methods import METHODS
from benchmarks.calibration.results import Result, excess_ratio
from benchmarks.calibration.trial import Trial, run_trial
from benchmarks.calibration.tuning_loops import TUNING

each_loop = pytest.mark.parametrize("loop", TUNING + HELD_OUT, ids=lambda loop: loop.name)


@each_loop
def test_a_search_from_the_recorded_optimum_finds_nothing_better(loop):
    case = Case(loop, 0)
    search = minimize(
        lambda unit: case.excess(case.values(unit)),
        case.unit(loop.optimum),
        method="Nelder-Mead",
        options={"maxfev": 40 * len(case.names)},
    )
    assert search.fun > -0.01


@each_loop
def test_a_case_starts_from_fair_gains_in_a_box_that_holds_unsafe_ones(loop):
    case = Case(loop, 1)
    assert case.initial == Case(loop, 1).initial != Case(loop, 2).initial
    assert 0.7 <= case.excess(case.initial) <= 1.5
    place = case.unit(loop.optimum)[~case.integer]
    assert ((place >= 0.15) & (place <= 0.85)).all()
    points = np.random.default_rng(0).random((60, len(case.names)))
    assert any(case.excess(case.values(point)) > 3 for point in points)


@pytest.mark.parametrize(
    ("operator", "difference", "answer", "share"),
    [
        (Operator(noise=0), 0.04, "same", 1.0),
        (Operator(noise=0), -0.06, "better", 1.0),
        (Operator(noise=0.15), 0.2, "worse", 0.841),
        (Operator(wrong_keys=0.1), 2.0, "better", 0.1),
    ],
)
def test_the_operator_errs_as_often_as_stated(operator, difference, answer, share):
    random = np.random.default_rng(0)
    answers = [operator.compare(difference, random) for _ in range(4000)]
    assert answers.count(answer) / 4000 == pytest.approx(share, abs=0.02)


def test_a_ratio_uses_only_the_cases_that_both_methods_ran():
    def result(*excesses):
        return Result("", "", {("loop", seed): Trial([each]) for seed, each in enumerate(excesses)})

    assert excess_ratio(result(0.1, 0.2), result(0.4, 0.8, 9.0)) == pytest.approx([0.25] * 3)
    assert excess_ratio(result(), result(0.4)) is None


def test_careful_is_far_ahead_of_the_papers_method():
    cases = [Case(loop, seed) for loop in TUNING for seed in range(3)]
    careful, paper = (
        [run_trial(METHODS[method], case, Operator(), 30) for case in cases]
        for method in ("careful", "glisp_r")
    )
    excess = [np.median([trial.excess[-1] for trial in trials]) for trials in (careful, paper)]
    assert excess[0] < 0.6 * excess[1]
    assert np.mean([trial.unsafe_runs for trial in careful]) < 1.5
    assert np.mean([trial.unsafe_runs for trial in paper]) > 10


def test_the_command_writes_tables_and_plots_and_can_add_to_them(tmp_path, capsys):
    for module in ("matplotlib", "tqdm"):
        pytest.importorskip(module, reason=f"The benchmark's command needs {module}.")
    from benchmarks.calibration.__main__ import main

    common = ["--scenarios", "short", "--seeds", "1", "--loops", "tuning", f"--output={tmp_path}"]
    main([*common, "--methods", "random"])
    main([*common, "--methods", "glisp_r", "--keep"])
    report = (tmp_path / "tuning" / "report.md").read_text()
    assert report in capsys.readouterr().out
    assert all(word in report for word in ("random", "glisp_r", " to ", TUNING[-1].name))
    assert (tmp_path / "tuning" / "short.png").read_bytes().startswith(b"\x89PNG")
