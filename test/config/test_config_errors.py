"""Each fault is named by file, line, key and remedy."""

import pytest

from glispr_ros.config.file import ConfigError, load_config, parse_config

GOOD = """\
gains:
  kp: {min: 1, max: 500, scale: log, initial: 20}
  kd:
    min: 0
    max: 20
    initial: 1
    parameter: damping[2]
constraints:
  - kd <= kp
  - kd >= 0
budget: 25
engine:
  radial: gaussian
robot:
  node: /arm
  experiment: {service: /step}
  stop_service: /halt
  record:
    angle: {topic: /joint_states, field: "position[0]", min: -2, max: 2}
strategy: glisp_r
"""
STEP = "{service: /step}"
ANGLE = "robot.record.angle"


def refusal(text):
    with pytest.raises(ConfigError) as raised:
        parse_config(text, "job.yaml")
    return str(raised.value)


def test_the_file_that_the_others_spoil_is_good():
    assert parse_config(GOOD, "job.yaml").names == ["kp", "kd"]


@pytest.mark.parametrize(
    ("good", "bad", "line", "key", "remedy"),
    [
        ("min: 0", "min: 0,5", 4, "gains.kd.min", "with a point"),
        ("min: 1,", "min: 1,5,", 2, "gains.kp.min", "with a point"),
        ("max: 500", "max: 1,500.5", 2, "gains.kp.max", "no separator"),
        ("max: 20", "max: '1.000,5'", 5, "gains.kd.max", "with a point"),
        ("radial: gaussian", "shape: 0,5", 13, "engine.shape", "with a point"),
        ("radial: gaussian", "delta_cycle: [0,1, 0]", 13, "engine.delta_cycle", "with a point"),
        ("    min: 0", "\tmin: 0", 4, "min", "Indent with spaces"),
        ("max: 20", "min: 20", 5, "gains.kd.min", "first on line 4"),
        ("max: 20", "MIN: 20", 5, "gains.kd.MIN", "Keep one"),
        ("  kd:", "  kp:", 3, "gains.kp", "first on line 2"),
        ("budget", "buget", 11, "buget", "Did you mean 'budget'"),
        ("constraints:", "constraint: &unused", 8, "constraint", "Did you mean 'constraints'"),
        ("initial: 1", "inital: 1", 6, "gains.kd.inital", "Did you mean 'initial'"),
        ("min: -2", "minimum: -2", 19, f"{ANGLE}.minimum", "Did you mean 'min'"),
        ("budget: 25", "robot.node: /arm", 11, "robot.node", "Nest it under `robot:`"),
        ("budget: 25", "stop_service: /halt", 11, "stop_service", "under `robot:`"),
        ("max: 20", "max: 10²", 5, "gains.kd.max", "Write a number"),
        ("min: 1,", "min:1,", 2, "gains.kp.min:1", "a colon and a space"),
        ("budget: 25", "budget:25", 11, "budget", "a space after the colon"),
        ("min: 0", "min:0", 4, "min", "a space after the colon"),
        ("    max: 20", "   max: 20", 5, "max", "Line up the keys"),
        ("initial: 20}", "initial: 20", 2, "kp", "Close each bracket"),
        ('"position[0]"', "position[0]", 19, "angle", 'put "position[0]" in quotes'),
        ('"position[0]"', '"position', 19, "angle", "Close the quotes"),
        ("/halt", '"C:\\halt"', 17, "stop_service", "single quotes"),
        ("/halt", '"\\UFFFFFFFF"', 17, "stop_service", "single quotes"),
        ("/halt", "“/halt”", 17, "robot.stop_service", "straight"),
        ("/halt", "/ha\x07lt", 17, "stop_service", "U+0007"),
        ("/halt", "!include halt.yaml", 17, "robot.stop_service", "plain value"),
        ("/halt", "*halt", 17, "robot.stop_service", "Define &halt"),
        ("min: 0", "<<: 0", 4, "gains.kd.<<", "<<: *name"),
        ("min: 0", "min: 30", 4, "gains.kd.min", "Swap"),
        ("max: 20", "max: .inf", 5, "gains.kd.max", "finite"),
        ("max: 20", "max: 1e999", 5, "gains.kd.max", "finite"),
        ("max: 20", "max: NaN", 5, "gains.kd.max", "finite"),
        ("max: 20", "max: yes", 5, "gains.kd.max", "Write a number"),
        ("max: 20", "max: 1:30", 5, "gains.kd.max", "Write a number"),
        ("max: 20", "max:", 5, "gains.kd.max", "missing"),
        ("    max: 20\n", "", 3, "gains.kd", "'max' is missing"),
        ("min: 1,", "min: 0,", 2, "gains.kp.min", "scale linear"),
        ("scale: log", "scale: lg", 2, "gains.kp.scale", "Did you mean 'log'"),
        ("    initial: 1\n", "", 3, "gains.kd.initial", "every gain"),
        ("{min: 1, max: 500, scale: log, initial: 20}", "[1, 500]", 2, "gains.kp", "{min: 1"),
        ("  kp:", "  k p:", 2, "gains.k p", "add `parameter:`"),
        ("damping[2]", "kp", 7, "gains.kd.parameter", "fed by the gain 'kp'"),
        ("damping[2]", "kp[0]", 7, "gains.kd.parameter", "fed by the gain 'kp'"),
        ("damping[2]", "['d[1]', 'd[01]']", 7, "gains.kd.parameter[1]", "only once"),
        ("damping[2]", "['d[1]', d]", 7, "gains.kd.parameter[1]", "only once"),
        ("damping[2]", "damping[-1]", 7, "gains.kd.parameter", '"mass[2]"'),
        ("damping[2]", "a, b", 7, "gains.kd.parameter", "a list"),
        ("kd >= 0", "kdd >= 0", 10, "constraints[1]", "Did you mean 'kd'"),
        ("kd >= 0", "kd: 0", 10, "constraints[1]", "an inequality"),
        ("budget: 25", "budget: 2.5", 11, "budget", "whole number"),
        ("budget: 25", "Budget: 0", 11, "budget", "from 1"),
        ("glisp_r", "glispr", 20, "strategy", "Did you mean 'glisp_r'"),
        ("budget: 25", "experiment_timeout: 60s", 11, "experiment_timeout", "no unit"),
        ("budget: 25", "experiment_timeout: -1", 11, "experiment_timeout", "0 to wait for ever"),
        ("budget: 25", "experiment_timeout: 1e-400", 11, "experiment_timeout", "rounded to 0"),
        ("radial: gaussian", "radial: gausian", 13, "engine.radial", "Did you mean"),
        ("  node: /arm\n", "", 14, "robot", "'node' is missing"),
        ("/arm", "/my-arm", 15, "robot.node", "ros2 node list"),
        ("/step", "/step/", 16, "robot.experiment.service", "ros2 service list"),
        ("/joint_states", "/2d//pose", 19, f"{ANGLE}.topic", "ros2 topic list"),
        ("/halt", "~/halt", 17, "robot.stop_service", "ros2 service list"),
        ("/halt", "/step", 17, "robot.stop_service", "would move the robot"),
        (
            f"{STEP}\n  stop_service: /halt",
            "{command: [go]}\n  stop: {command: [go]}",
            17,
            "robot.stop",
            "would move the robot",
        ),
        (STEP, "/step", 16, "robot.experiment", "{service: /name}"),
        (STEP, "{service: /step, duration: 1}", 16, "robot.experiment", "of one kind"),
        (STEP, "{manual: true}", 16, "robot.experiment", "experiment: manual"),
        (STEP, "{command: ros2 run a b}", 16, "robot.experiment.command", "No shell"),
        (STEP, "{command: []}", 16, "robot.experiment.command", "program is missing"),
        (STEP, "{command: [a, {data: 1}]}", 16, "robot.experiment.command[1]", "in quotes"),
        (STEP, '{command: [a, "\\0"]}', 16, "robot.experiment.command[1]", "Retype"),
        (STEP, "{duration: 0}", 16, "robot.experiment.duration", "above 0"),
        (STEP, "{duration: 120}", 16, "robot.experiment.duration", "raise experiment_timeout"),
        ("position[0]", "position[", 19, f"{ANGLE}.field", "position[joint1]"),
        ("min: -2", "min: 3", 19, f"{ANGLE}.min", "Swap"),
        ("min: -2", "min: ", 19, f"{ANGLE}.min", "missing"),
        ("min: -2", "min: -1e999", 19, f"{ANGLE}.min", "finite"),
        ("max: 2}", "max: -inf}", 19, f"{ANGLE}.max", "finite"),
        ("max: 2}", "max: 2, target: 3}", 19, f"{ANGLE}.target", "outside the limits"),
        ("max: 2}", "max: 2, timeout: 0}", 19, f"{ANGLE}.timeout", "above 0"),
    ],
)
def test_a_fault_is_named_with_its_place_and_remedy(good, bad, line, key, remedy):
    assert GOOD.count(good) == 1
    message = refusal(GOOD.replace(good, bad))
    assert message.startswith(f"job.yaml, line {line}: {key}: ")
    assert remedy in message


TUNER = "{ros__parameters: {gains: {kp: {min: 1, max: 2}}}}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "'gains' is missing"),
        ("# only a comment\n", "'gains' is missing"),
        ("gains:\n", "line 1: gains: There is nothing to tune"),
        ("kp,1,500\n", "Write a `gains:` section"),
        (f"```yaml\n{GOOD}```\n", "Remove the ``` lines"),
        ("- gains\n", "This is a list"),
        ("gains: {{min: 1}}", "A key must be a plain word"),
        ("gains: &loop {kp: *loop}", "no anchor that ends above it"),
        (f"{GOOD}---\nbudget: 3\n", "line 22: A second YAML document"),
        (f"a: {TUNER}\nbudget: 3\n", "line 2: budget: The key is outside `ros__parameters:`"),
        (f"a: {TUNER}\nb: {TUNER}\n", "Name exactly one node `glispr_tuner`"),
        (f"a: {TUNER}\n/**: {{ros__parameters: {{budget: 3}}}}", "The config is split in two"),
        ("a:\n ros__parameters:\n  gains:\n   kp: {min: 3, max: 2}", "line 4: gains.kp.min: "),
    ],
)
def test_a_file_of_the_wrong_shape(text, words):
    assert words in refusal(text)


def test_a_message_is_short_and_safe_to_print():
    message = refusal(GOOD + '"\\e[2J' + "x" * 900 + '": 1')
    assert message.isprintable()
    assert len(message) < 300


@pytest.mark.parametrize(
    ("name", "words"),
    [("absent.yaml", "no such file"), ("", "a folder"), ("a\0b", "cannot be read")],
)
def test_a_path_that_is_no_file(tmp_path, name, words):
    with pytest.raises(ConfigError, match=words) as raised:
        load_config(tmp_path / name)
    assert str(tmp_path) in str(raised.value)


def test_a_file_that_the_system_cannot_open(tmp_path):
    path = tmp_path / "job.yaml"
    path.symlink_to(path)
    with pytest.raises(ConfigError, match=r"cannot be read .*symbolic links"):
        load_config(path)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (GOOD.encode("utf-16")[:-1], "line 20: The file begins as UTF-16"),
        (b"\x89PNG\r\n\x1a\n", "plain text file"),
        (GOOD.encode().replace(b"damping", b"d\x81"), "line 7: .* unreadable character"),
    ],
    ids=["cut", "binary", "unknown code page"],
)
def test_bytes_that_are_not_the_text_they_should_be(tmp_path, data, words):
    path = tmp_path / "job.yaml"
    path.write_bytes(data)
    with pytest.raises(ConfigError, match=words):
        load_config(path)
