"""The course of a run of the paper's methods."""

import numpy as np
import pytest
from engine_runs import bowl, by_score, history_of, run, square, vector

from glispr_ros.engine import Gain, Optimizer
from glispr_ros.engine.glisp import strategy as glisp
from glispr_ros.engine.glisp.radial import RADIALS
from glispr_ros.engine.glisp.settings import GlispRSettings
from glispr_ros.engine.space.space import Space

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def candidates(gains=None, operator=None, **keywords):
    log = run(Optimizer(gains or square(), **keywords), operator or by_score(bowl))
    return np.array([vector(candidate) for candidate, _, _ in log])


def test_the_three_methods_start_from_one_latin_hypercube():
    gains = [Gain("a", 0, 8), Gain("b", 1, 1e8, "log")]
    designs = [
        candidates(gains, strategy=name, budget=8) for name in ("glisp_r", "glisp", "c_glisp")
    ]
    assert sorted(np.floor(designs[0][:, 0])) == list(range(8))
    assert sorted(np.floor(np.log10(designs[0][:, 1]))) == list(range(8))
    assert designs[0].tolist() == designs[1].tolist() == designs[2].tolist()


def test_delta_moves_on_only_after_no_improvement():
    strategy = glisp.GlispR(Space(square(1)), GlispRSettings(initial_samples=2), budget=30, seed=0)
    answers = ["worse", "better", "worse", "better", "same", "unsure", "unsafe"]
    log = [({"x0": 0.0}, None, "ok")]
    log += [({"x0": 0.1 * index}, {"x0": 0.0}, word) for index, word in enumerate(answers, 1)]
    deltas = [strategy.delta(history_of(square(1), log[:count])) for count in range(2, 9)]
    assert deltas == [0.95, 0.95, 0.7, 0.7, 0.35, 0.0, 0.95]


def test_the_shape_is_recalibrated_at_the_given_iterations_only(monkeypatch):
    calls = []

    def spy(history, settings, current):
        calls.append((len(history.queries), current))
        return 2 * current

    monkeypatch.setattr(glisp, "recalibrate", spy)
    candidates(strategy="glisp", budget=16, settings={"recalibrate_at": [1, 5, 50]})
    assert calls == [(8, 1.0), (12, 2.0)]


def test_a_rebuild_recalibrates_as_the_live_run_did():
    def new(budget):
        return Optimizer(square(), budget=budget, settings={"recalibrate_at": [1, 6, 12]})

    log = run(new(25), by_score(bowl))
    rebuilt = new(25)
    for entry in log[:21]:
        rebuilt.record(*entry)
    assert run(rebuilt, by_score(bowl)) == log[21:]


@pytest.mark.parametrize(
    "settings",
    [
        *({"radial": name} for name in RADIALS if name != "inverse_quadratic"),
        {"initial_samples": 3},
        {"shapes": [0.5]},
        {"shape": 0.3, "recalibrate_at": []},
        {"regularization": 0},
        {"regularization": 10},
        {"tolerance": 1000},
        {"delta_cycle": [0.8]},
        {"clusters": 2},
    ],
    ids=str,
)
def test_each_setting_has_an_effect_and_the_search_still_works(settings):
    tried = candidates(budget=40, settings=settings)
    assert np.abs(tried[:20] - candidates(budget=20)).max() > 1e-3
    assert np.linalg.norm(tried - 0.3, axis=1).min() < 0.1


def test_without_unsafe_answers_their_weight_does_nothing():
    assert (candidates(budget=16) == candidates(budget=16, settings={"unsafe_weight": 0})).all()


@pytest.mark.parametrize("strategy", ["glisp_r", "c_glisp"])
def test_unsafe_answers_teach_a_region(strategy):
    def operator(query):
        return "unsafe" if query.candidate["x0"] < 0 else by_score(bowl)(query)

    def unsafe_runs(**settings):
        job = {"operator": operator, "strategy": strategy, "budget": 40, "settings": settings}
        return sum((candidates(seed=seed, **job)[8:, 0] < 0).sum() for seed in range(2))

    assert unsafe_runs() < unsafe_runs(unsafe_weight=0) / 3


def test_glisp_r_escapes_the_local_minima_of_gramacy_and_lee():
    def score(values):
        return np.sin(10 * np.pi * values["x"]) / (2 * values["x"]) + (values["x"] - 1) ** 4

    for seed in range(3):
        optimizer = Optimizer([Gain("x", 0.5, 2.5)], budget=90, seed=seed)
        run(optimizer, by_score(score))
        assert optimizer.best["x"] == pytest.approx(0.5486, abs=0.01)
