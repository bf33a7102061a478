"""What each key means, and that the ordinary ways to spell a config all read the same."""

import math
import textwrap

import pytest

from glispr_ros.config.file import load_config, parse_config
from glispr_ros.config.job import Config, ParameterTarget
from glispr_ros.config.robot import Robot, Signal
from glispr_ros.config.steps import TRIGGER, Command, Manual, Service, Wait
from glispr_ros.engine import Gain

CLEAN = """\
# Réglage du bras
gains:
  kp: {min: 0.00001, max: 500.0, scale: log, initial: 20, parameter: gains.joint1.p}
  kd: {min: 0, max: 20, initial: 1, parameter: [gains.joint1.d, "damping[2]"]}
  horizon:
    min: 5
    max: 40
    type: integer
    initial: 10
constraints: ["kd <= 0.2 * kp"]
strategy: glisp_r
budget: 25
seed: 7
experiment_timeout: 60
engine: {radial: gaussian, delta_cycle: [0.9, 0]}
robot:
  node: /pid_controller
  experiment: {service: /run_step}
  stop_service: halt
  record:
    déviation: {topic: /joint_states, field: "position[0]", min: -1.5, max: 1.5, timeout: 0.2}
    effort: {topic: arm/effort, field: data, target: 2}
"""
EXPECTED = Config(
    gains=(
        Gain("kp", 1e-5, 500, scale="log", initial=20),
        Gain("kd", 0, 20, initial=1),
        Gain("horizon", 5, 40, integer=True, initial=10),
    ),
    parameters={
        "kp": (ParameterTarget("gains.joint1.p"),),
        "kd": (ParameterTarget("gains.joint1.d"), ParameterTarget("damping", 2)),
        "horizon": (ParameterTarget("horizon"),),
    },
    constraints=("kd <= 0.2 * kp",),
    strategy="glisp_r",
    budget=25,
    seed=7,
    experiment_timeout=60,
    engine={"radial": "gaussian", "delta_cycle": [0.9, 0]},
    robot=Robot(
        "/pid_controller",
        (Service("/run_step"),),
        stop=(Service("halt", type=TRIGGER),),
        record=(
            Signal("déviation", "/joint_states", "position[0]", -1.5, 1.5, timeout=0.2),
            Signal("effort", "arm/effort", "data", target=2),
        ),
    ),
)
GAINS = "gains:\n  kp: {min: 1, max: 9}\n"


def read(text):
    notices = []
    return parse_config(text, "job.yaml", notices.append), notices


def wrapped(*names, body=CLEAN):
    for name in reversed((*names, "ros__parameters")):
        body = f"{name}:\n{textwrap.indent(body, '  ')}"
    return body


def test_every_key_is_read():
    assert read(CLEAN) == (EXPECTED, [])


def test_the_defaults():
    config, notices = read(GAINS)
    assert config.gains == (Gain("kp", 1, 9),)
    assert (config.strategy, config.budget, config.seed) == ("glisp_r", 30, 0)
    assert (config.experiment_timeout, config.robot, notices) == (120, None, [])


def test_initial_gains_make_careful_the_default():
    config, _ = read("gains: {kp: {min: 1, max: 9, initial: 2}}\nengine: {boldness: Timid}")
    assert (config.strategy, config.engine) == ("careful", {"boldness": "timid"})


@pytest.mark.parametrize(
    ("clean", "other"),
    [
        ("0.00001", "1e-5"),
        ("0.00001", "1.E-05"),
        ("0.00001", ".00001"),
        ("500.0", "500"),
        ("500.0", "+5e2"),
        ("500.0", "5_00"),
        ("500.0", '" 500 "'),
        ("500.0", "!!float 500"),
        ("-1.5", "−1.5"),
        ("budget: 25", "budget: '25'"),
        ("budget: 25", "budget: 25.0"),
        ("budget: 25", "budget: 025"),
        ("budget: 25", "budget:\t25\t# a tab\n\t\n\t# and another"),
        ("    ", "\xa0\xa0\xa0\xa0"),
        ("kd <= 0.2", "kd\xa0<= 0.2"),
        ("scale: log", "Scale: LOG"),
        ("scale: log, initial: 20", "scale: ｌｏｇ, initial: ２０"),
        ("gains:", "GAINS:"),
        ("type: integer", "type: Int"),
        ("max: 20,", "max: 20, type: double, scale: linear,"),
        ("glisp_r", "GLISp-r"),
        ("radial: gaussian", "Radial: Gaussian"),
        ("[0.9, 0]", "['9e-1',0.0]"),
        ('["kd <= 0.2 * kp"]', "kd <= 0.2 * kp"),
        ('["kd <= 0.2 * kp"]', "\n- >\n  kd <= 0.2\n  * kp"),
        ("target: 2", "target: 2, min: -.inf, max: inf"),
        ("# Réglage du bras", "%YAML 1.1\n---"),
        ("target: 2}\n", "target: 2}\n...\n---\n"),
        ("\n", "  \r\n"),
        ("\n", "\r"),
    ],
)
def test_another_spelling_reads_the_same(clean, other):
    assert clean in CLEAN
    assert read(CLEAN.replace(clean, other)) == (EXPECTED, [])


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_each_unicode_encoding_reads_the_same(tmp_path, encoding, mark):
    path = tmp_path / "job.yaml"
    path.write_bytes((mark + CLEAN.replace("\n", "\r\n")).encode(encoding))
    notices = []
    assert (load_config(path, notices.append), notices) == (EXPECTED, [])


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
@pytest.mark.parametrize("comment", [b"# 90\xb0\n", "# 、腕の調整\n".encode("shift_jis")])
def test_a_windows_code_page_is_read_with_a_notice(tmp_path, comment, encoding):
    path = tmp_path / "job.yaml"
    path.write_bytes(comment + CLEAN.encode(encoding))
    notices = []
    assert load_config(str(path), notices.append) == EXPECTED
    (notice,) = notices
    assert "line 1: The file is not UTF-8" in notice


@pytest.mark.parametrize(
    "names", [("glispr_tuner",), ("/**",), ("/arm/any_name",), ("arm", "glispr_tuner"), ()]
)
def test_the_ros_parameters_wrapping_reads_the_same(names):
    assert read(wrapped(*names)) == (EXPECTED, [])


def test_the_config_is_found_among_other_nodes_parameters():
    controller = wrapped("pid_controller", body="gains: {joint1: {p: 1.0}}\n")
    config, notices = read(controller + wrapped("tuner", body=CLEAN + "use_sim_time: true\n"))
    assert config == EXPECTED
    assert [notice.split(": ")[1] for notice in notices] == [
        "pid_controller.ros__parameters",
        "tuner.ros__parameters.use_sim_time",
    ]


@pytest.mark.parametrize(
    "template",
    ["range: &range {min: 1, max: 9}", "shared: {range: &range {min: 1, max: 9}}"],
)
def test_anchors_and_merge_keys(template):
    gains = "gains:\n  a: *range\n  b: &b {max: 5, <<: *range}\n  c: {<<: [*b, *range], min: 2}\n"
    config, notices = read(f"{template}\n{gains}")
    assert config.gains == (Gain("a", 1, 9), Gain("b", 1, 5), Gain("c", 2, 5))
    assert notices == []


@pytest.mark.parametrize("empty", ["", "~", "null", "[]", "{}"])
def test_an_empty_section_is_as_good_as_none(empty):
    assert read(f"{GAINS}constraints: {empty}\nengine: {empty}\n") == read(GAINS)


@pytest.mark.parametrize("key", ["budget", "strategy", "robot"])
def test_a_blank_key_takes_its_default_with_a_notice(key):
    config, (notice,) = read(f"{GAINS}{key}:\n")
    assert config == read(GAINS)[0]
    assert notice.startswith(f"job.yaml, line 3: {key}: ")


def test_a_timeout_that_cannot_act_gets_a_notice():
    _, (notice,) = read(CLEAN.replace("target: 2", "timeout: 3"))
    assert "robot.record.effort.timeout: The timeout has no effect" in notice


def test_names_that_yaml_would_take_for_values_stay_names():
    names = ["on", "y", "null", "Kp", "kp", "gains.joint1.p"]
    config, _ = read("gains:\n" + "".join(f"  {name}: {{min: 0, max: 1}}\n" for name in names))
    assert config.names == names


def test_a_seed_keeps_its_last_digit():
    assert read(f"{GAINS}seed: {2**63 + 1}")[0].seed == 2**63 + 1


@pytest.mark.parametrize(
    ("text", "experiment"),
    [
        ("Manual", Manual()),
        ("{duration: 5}", Wait(5.0)),
        ("{command: ./step.sh}", Command(("./step.sh",))),
        (
            "{command: [step, 1.50, 010, yes, '', ' a\tb ']}",
            Command(("step", "1.50", "010", "yes", "", " a\tb ")),
        ),
    ],
)
def test_each_kind_of_experiment(text, experiment):
    config, _ = read(f"{GAINS}robot: {{node: arm, experiment: {text}, record: }}")
    assert config.robot == Robot("arm", (experiment,))


def test_any_duration_fits_when_there_is_no_timeout():
    text = f"{GAINS}experiment_timeout: 0\nrobot: {{node: arm, experiment: {{duration: 900}}}}"
    assert read(text)[0].robot.least_duration == 900


def test_a_signal_may_have_one_limit():
    signal = read(CLEAN.replace("min: -1.5, ", ""))[0].robot.record[0]
    assert (signal.minimum, signal.maximum, signal.watched) == (-math.inf, 1.5, True)
