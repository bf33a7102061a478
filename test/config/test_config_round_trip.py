"""What is written reads back the same, and damage gives nothing but a ConfigError."""

import copy
import json
import math
import random
import re

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from glispr_ros.config.file import (
    ConfigError,
    config_from_dict,
    config_to_dict,
    dump_config,
    load_config,
    parse_config,
)
from glispr_ros.config.job import Config, ParameterTarget
from glispr_ros.config.robot import Robot, Signal
from glispr_ros.config.steps import TRIGGER, Action, Command, Manual, Publish, Service, Wait
from glispr_ros.engine import Gain

# Session journals hold this form, so it must stay readable as it stands.
STORED = json.loads("""{
  "gains": {
    "kp": {"min": 1e-05, "max": 500.0, "initial": 20.0, "scale": "log", "type": "real",
           "parameter": ["gains.a.p", "mass[2]"]},
    "horizon": {"min": 5, "max": 40, "initial": 10, "scale": "linear", "type": "integer",
                "parameter": "horizon"}},
  "constraints": ["kp * horizon <= 400"], "strategy": "glisp_r", "budget": 30, "seed": 0,
  "experiment_timeout": 120.0, "engine": {"delta_cycle": [0.9, 0], "initial_samples": null},
  "robot": {"node": "/arm", "experiment": {"command": ["step", "1.50"]}, "stop_service": "/halt",
    "record": {
      "angle": {"topic": "/js", "field": "position[a]", "max": 2.0, "target": 1.0, "timeout": 1.0},
      "effort": {"topic": "effort", "field": "data"}}}
}""")
STORED_MEANS = Config(
    (Gain("kp", 1e-5, 500, "log", initial=20), Gain("horizon", 5, 40, integer=True, initial=10)),
    {
        "kp": (ParameterTarget("gains.a.p"), ParameterTarget("mass", 2)),
        "horizon": (ParameterTarget("horizon"),),
    },
    constraints=("kp * horizon <= 400",),
    engine={"delta_cycle": [0.9, 0], "initial_samples": None},
    robot=Robot(
        "/arm",
        (Command(("step", "1.50")),),
        (Service("/halt", type=TRIGGER),),
        (
            Signal("angle", "/js", "position[a]", maximum=2.0, target=1.0),
            Signal("effort", "effort", "data"),
        ),
    ),
)


def assert_round_trips(config):
    assert (
        config_from_dict(json.loads(json.dumps(config_to_dict(config), allow_nan=False))) == config
    )
    assert parse_config(dump_config(config), "dump") == config


def test_the_stored_form_keeps_its_meaning():
    assert config_from_dict(STORED) == STORED_MEANS
    assert config_to_dict(STORED_MEANS) == STORED


def test_any_yaml_reader_takes_the_dump_the_same_way():
    assert yaml.safe_load(dump_config(STORED_MEANS)) == STORED


def test_the_data_shares_nothing_with_the_config():
    config = config_from_dict(STORED)
    config_to_dict(config)["engine"]["delta_cycle"].clear()
    assert config == STORED_MEANS


AWKWARD = ["null", "~", "yes", "1e5", "0,5", "a: b", "# c", "*", "é", "'", "<<"]
NAMES = st.sampled_from(AWKWARD[:-1]) | st.from_regex(r"[a-zA-Z_.]{1,6}", fullmatch=True)
ARGUMENTS = st.sampled_from(AWKWARD) | st.text("a \t\n\r\xa0\x85\u2028\ufeff\"'\\é😀", max_size=6)
REALS = st.floats(-1e100, 1e100)
SECONDS = st.floats(1e-9, 100)
VALUES = st.recursive(
    st.sampled_from([*AWKWARD, 0, -3, 0.25, "1.50", "010", "1e-05", "true", "$$x", ""]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=2),
    max_leaves=4,
)
FIELDS = st.dictionaries(NAMES, VALUES, max_size=2)
SHORT = st.floats(1e-9, 20)
STEPS = st.one_of(
    st.builds(Service, st.just("null"), FIELDS, st.sampled_from(["", TRIGGER])),
    st.builds(Action, st.just("go"), FIELDS, aborted=st.sampled_from(["failed", "unsafe"])),
    st.builds(Publish, st.just("on"), FIELDS, duration=st.just(0.0) | SHORT, rate=SECONDS),
    SHORT.map(Wait),
    st.lists(ARGUMENTS).map(lambda words: Command(("run", *words))),
)
STEP_LISTS = st.lists(STEPS, max_size=2).map(tuple)
EXPERIMENTS = st.just((Manual(),)) | st.lists(STEPS, min_size=1, max_size=3).map(tuple)
STOPS = st.sampled_from([(), (Service("halt"),), (Service("halt", type=TRIGGER), Wait(1.0))])


@st.composite
def configs(draw):
    def interval():
        return sorted(draw(st.sets(REALS, min_size=2, max_size=2)))

    def signal(name):
        low, high = interval()
        limits = draw(st.sampled_from([(low, high), (low, math.inf), (-math.inf, math.inf)]))
        target = draw(st.sampled_from([None, low]))
        return Signal(name, "on", "position['a b']", *limits, target, draw(SECONDS))

    names = draw(st.lists(NAMES, min_size=1, max_size=3, unique=True))
    record = tuple(map(signal, draw(st.lists(NAMES, max_size=2, unique=True))))
    return Config(
        tuple(Gain(name, *interval()) for name in names),
        {name: (ParameterTarget("p", index),) for index, name in enumerate(names)},
        seed=draw(st.integers(0, 2**64 - 1)),
        experiment_timeout=draw(st.sampled_from([0.0, 100.5])),
        robot=draw(
            st.sampled_from(
                [None, Robot("arm", draw(EXPERIMENTS), draw(STOPS), record, draw(STEP_LISTS))]
            )
        ),
    )


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(configs())
def test_any_config_reads_back_the_same(config):
    assert_round_trips(config)


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, (dict, list)):
            yield from places(value)


@pytest.mark.parametrize(
    "junk",
    [None, True, -1, 0.5, 10**400, math.nan, math.inf, "", "x", "\ud800", b"x", [], [[]], {1: 2}],
    ids=lambda junk: ascii(junk)[:10],
)
def test_junk_at_any_place_in_stored_data_is_refused_or_understood(junk):
    with pytest.raises(ConfigError):
        config_from_dict(junk)
    for index in range(len(list(places(STORED)))):
        data = copy.deepcopy(STORED)
        owner, key = list(places(data))[index]
        owner[key] = junk
        try:
            config = config_from_dict(data)
        except ConfigError:
            continue
        assert_round_trips(config)


SPLINTERS = [
    *(bytes([byte]) for byte in b"{}[],:\"'#&*!|>%@?-\\ \t\n\r\0\xff\x81"),
    *(b"&a ", b"*a ", b"<<: ", b"---\n", b"!!int ", b"1e999", b".nan", b"~", b"\xef\xbb\xbf"),
    *(b"ros__parameters:", b"\xc2\xa0", b"\xc2\x85", b"0,5", b"%TAG ", b"!<%ff> "),
]


def mutate(data, rng):
    tokens = re.findall(rb"[\w.]+|\W", data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(tokens))
        replacement = rng.choice([b"", rng.choice(tokens), rng.choice(SPLINTERS)])
        tokens[start : start + rng.randint(0, 2)] = [replacement]
    return b"".join(tokens)


@pytest.mark.parametrize("flow", [False, None, True])
def test_a_mutated_file_is_refused_or_understood(tmp_path, flow):
    rng = random.Random(str(flow))
    clean = yaml.safe_dump(STORED, default_flow_style=flow).encode()
    path = tmp_path / "job.yaml"
    understood, refusals = 0, []
    for _ in range(300):
        path.write_bytes(mutate(clean, rng))
        try:
            config = load_config(path)
        except ConfigError as error:
            refusals.append(str(error))
        else:
            assert_round_trips(config)
            understood += 1
    assert understood
    assert [text for text in refusals if not text.startswith(f"{path}, line ")] == []
    assert [text for text in refusals if not text.isprintable()] == []
