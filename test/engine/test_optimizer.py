"""The optimizer's calls, and its refusals."""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from engine_runs import at_random, bowl, by_score, run, square

from glispr_ros.engine import Gain, Optimizer, SettingsError, limits

A, B, C, D = ({"x0": value} for value in (-0.5, 0.0, 0.5, 1.0))


def refusal(call, *arguments, **keywords):
    with pytest.raises(SettingsError) as caught:
        call(*arguments, **keywords)
    return caught.value


@pytest.mark.parametrize(
    ("keywords", "field", "words"),
    [
        ({"min": 3}, "min", "Swap them"),
        ({"min": 2}, "min", "both 2"),
        ({"max": math.inf}, "max", "finite"),
        ({"max": math.nan}, "max", "finite"),
        ({"max": 10**5000}, "max", "finite"),
        ({"min": "1"}, "min", "must be a number"),
        ({"min": True}, "min", "must be a number"),
        ({"min": 0, "scale": "log"}, "min", "above 0"),
        ({"scale": "logg"}, "scale", "Did you mean 'log'"),
        ({"max": 2.5, "integer": True}, "max", "whole number"),
        ({"initial": 1.5, "integer": True}, "initial", "whole number"),
        ({"integer": "yes"}, "type", "True or False"),
        ({"initial": 5}, "initial", "outside [1.0, 2.0]"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_gain_names_its_key(keywords, field, words):
    error = refusal(Gain, **{"name": "kp", "min": 1, "max": 2, **keywords})
    assert error.key == ("gains", "kp", field)
    assert words in str(error)


@pytest.mark.parametrize("name", ["", " ", "a\nb", 3, None, "k" * (limits.MAX_NAME_LENGTH + 1)])
def test_a_bad_name_is_refused(name):
    assert refusal(Gain, name, 0, 1).key[0] == "gains"


def test_a_gain_keeps_plain_numbers():
    assert type(Gain("k", np.float32(0), 1).min) is type(Gain("k", 0, 1).max) is float
    assert type(Gain("n", np.int64(1), 5.0, integer=True).max) is int


@pytest.mark.parametrize(
    ("keywords", "key", "words"),
    [
        ({"gains": []}, ("gains",), "one or more"),
        ({"gains": Gain("k", 0, 1)}, ("gains",), "a list"),
        ({"gains": square(limits.MAX_GAINS + 1)}, ("gains",), "limit"),
        ({"gains": square(1) * 2}, ("gains", "x0"), "Two gains"),
        ({"gains": [*square(1), Gain("k", 0, 1, initial=0)]}, ("gains", "x0", "initial"), "none"),
        ({"strategy": "glispr"}, ("strategy",), "Did you mean 'glisp_r'"),
        ({"budget": 0}, ("budget",), "from 1"),
        ({"budget": 2.5}, ("budget",), "whole number"),
        ({"budget": True}, ("budget",), "whole number"),
        ({"budget": limits.MAX_BUDGET + 1}, ("budget",), str(limits.MAX_BUDGET)),
        ({"seed": -1}, ("seed",), "from 0"),
        ({"settings": ["shape"]}, ("engine",), "map names"),
        ({"settings": {"radail": "linear"}}, ("engine", "radail"), "Did you mean 'radial'"),
        ({"settings": {1: 2}}, ("engine", 1), "no setting 1"),
        ({"settings": {"delta": 2}}, ("engine", "delta"), "delta_cycle"),
        ({"settings": {"radial": "gauss"}}, ("engine", "radial"), "Did you mean 'gaussian'"),
        ({"settings": {"shape": 0}}, ("engine", "shape"), "from 0.001"),
        ({"settings": {"shape": math.nan}}, ("engine", "shape"), "not nan"),
        ({"settings": {"regularization": 1e-20}}, ("engine", "regularization"), "0 or at least"),
        ({"settings": {"delta_cycle": []}}, ("engine", "delta_cycle"), "1 to 100 entries"),
        ({"settings": {"delta_cycle": [0.5, 2]}}, ("engine", "delta_cycle"), "from 0 to 1, not 2"),
        ({"settings": {"initial_samples": 1}}, ("engine", "initial_samples"), "from 2"),
    ],
)
def test_bad_settings_name_their_key(keywords, key, words):
    error = refusal(Optimizer, **{"gains": square(), **keywords})
    assert error.key == key
    assert words in str(error)


def test_a_vast_value_gives_a_short_message():
    vast = [0] * 10
    for _ in range(20):
        vast = [vast] * 10
    assert len(str(refusal(Optimizer, square(), settings={"shape": vast}))) < 200


def test_settings_take_ordinary_spellings_and_read_back():
    given = {"shape": 2, "regularization": "1e-5", "radial": "Gaussian", "delta_cycle": [1, 0.5]}
    understood = Optimizer(square(), settings=given).settings
    assert [understood[name] for name in given] == [2.0, 1e-5, "gaussian", (1.0, 0.5)]
    assert Optimizer(square(), settings=understood).settings == understood


def test_a_bad_answer_changes_nothing():
    optimizer = Optimizer(square(), budget=2)
    with pytest.raises(ValueError, match="Call `ask`"):
        optimizer.tell("ok")
    for wrong, right in ((["better", "same", "worse"], "ok"), (["ok", "", None, ["ok"]], "same")):
        query = optimizer.ask()
        for answer in wrong:
            with pytest.raises(ValueError, match="is no answer"):
                optimizer.tell(answer)
        assert optimizer.ask() == query
        optimizer.tell(right)
    assert optimizer.done


@pytest.mark.parametrize(
    "values", [{}, {"n": 9}, {"n": 1.5}, {"n": math.nan}, {"n": "1"}, {"n": 1, "m": 1}, [1]]
)
def test_bad_values_change_nothing(values):
    optimizer = Optimizer([Gain("n", 1, 5, integer=True)], budget=1)
    optimizer.ask()
    with pytest.raises(ValueError, match="not"):
        optimizer.record(values, None, "ok")
    with pytest.raises(ValueError, match="not"):
        optimizer.record({"n": 1}, values, "better")
    with pytest.raises(ValueError, match="not"):
        optimizer.mark_unsafe(values)
    optimizer.tell("ok")
    assert optimizer.best is not None


def test_changing_a_returned_dict_changes_nothing():
    optimizer = Optimizer([Gain("k", 0, 1, initial=0.25)])
    optimizer.ask().candidate["k"] = 1.0
    optimizer.tell("ok")
    optimizer.best.clear()
    assert optimizer.best == {"k": 0.25}


@pytest.mark.parametrize(
    ("log", "marked", "best"),
    [
        ([(B, A, "same"), (C, A, "unsure"), (D, A, "unsafe")], [], A),
        ([(B, A, "better"), (C, B, "worse")], [B], A),
        ([(B, A, "better"), (C, B, "same")], [B], C),
        ([(B, A, "better"), (C, B, "better")], [B], C),
        ([(B, A, "better"), (C, A, "better")], [B], C),
        ([(B, A, "better"), (B, A, "worse")], [], A),
        ([(B, A, "better"), (B, A, "unsafe")], [], A),
        ([(B, A, "unsure")], [A], None),
    ],
)
def test_the_best_follows_the_answers(log, marked, best):
    optimizer = Optimizer(square(1))
    for entry in [(A, None, "ok"), *log]:
        optimizer.record(*entry)
    for values in marked:
        optimizer.mark_unsafe(values)
    assert optimizer.best == best


def test_bounds_with_no_float_between_them_run_out():
    optimizer = Optimizer([Gain("k", 1.0, math.nextafter(1.0, 2.0))])
    assert len(run(optimizer, at_random(0))) == 2


def test_optimizers_in_threads_do_not_disturb_each_other():
    def session(_):
        return run(Optimizer(square(), budget=14), by_score(bowl))

    threadpoolctl = pytest.importorskip("threadpoolctl", reason="it reads the thread limits")
    expected = session(None)
    before = threadpoolctl.threadpool_info()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(session, range(3))) == [expected] * 3
    assert threadpoolctl.threadpool_info() == before


def test_checking_and_replaying_a_job_loads_no_solver():
    code = """
import sys
from glispr_ros.engine import Gain, Optimizer
optimizer = Optimizer([Gain("a", 0, 1), Gain("b", 0, 1)], ["a < b"])
optimizer.record({"a": 0, "b": 1}, None, "ok")
print(sorted({"sklearn", "osqp", "scipy.optimize"} & set(sys.modules)))
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout.strip() == "[]", result.stderr
