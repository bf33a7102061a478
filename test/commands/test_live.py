"""`init` and `check --live`, against a running controller that they must not disturb."""

import pytest
from fake_robot import FakeRobot, robot_config
from ros_harness import glispr, new_namespace

from glispr_ros.config.file import parse_config
from glispr_ros.config.starter import MAX_ACTIVE, Tunable, starter_config
from glispr_ros.errors import UsageError


@pytest.fixture(scope="module")
def robot():
    with FakeRobot(new_namespace()) as robot:
        yield robot
    assert (robot.runs, robot.sets, robot.stops) == ([], 0, 0)


@pytest.fixture
def check(robot, tmp_path):
    def run(text):
        (tmp_path / "c.yaml").write_text(text)
        namespace = f"__ns:={robot.node.get_namespace()}"
        return glispr("check", tmp_path / "c.yaml", "--live", "--ros-args", "-r", namespace)

    return run


def test_init_writes_a_config_that_passes_the_live_check(robot, check):
    text = glispr("init", robot.node.get_fully_qualified_name()).stdout
    gains = {gain.name: gain for gain in parse_config(text, "init").gains}
    assert set(gains) == {
        "gains.a.p",
        "gains.b.p",
        "horizon",
        "lookahead",
        "mass_0",
        "mass_1",
        "mass_2",
    }
    lookahead = gains["lookahead"]
    assert (lookahead.min, lookahead.initial, lookahead.max) == (0.5, 0.6, 0.9)
    assert gains["horizon"].integer
    assert "# gains.a.i:" in text
    checked = check(text)
    assert (checked.returncode, "differs" in checked.stderr) == (0, False)


def test_init_offers_the_nearest_node(robot):
    name = robot.node.get_fully_qualified_name()
    refused = glispr("init", name[:-1])
    assert (refused.returncode, refused.stdout) == (2, "")
    assert f"Did you mean {name}?" in refused.stderr


def test_init_refuses_what_is_no_node_name():
    refused = glispr("init", "not a node")
    assert (refused.returncode, "no node name" in refused.stderr) == (2, True)


def test_a_starter_config_is_valid_for_awkward_parameters():
    values = {"neg": -3.0, "tiny": 1e-7, "on": 1, "a-b": 2.0, "2nd": -1, "min": 4.0, "a.0": 1.0}
    values |= {f"p{index}": 1.0 for index in range(50)}
    tunables = [Tunable(name, None, value, -100, 100, 0, "") for name, value in values.items()]
    config = parse_config(starter_config("/n", tunables, [], []), "init")
    fed = {config.parameters[gain.name][0].name: gain.initial for gain in config.gains}
    assert fed == dict(list(values.items())[:MAX_ACTIVE])


def test_init_does_not_guess_a_scale_for_zero():
    with pytest.raises(UsageError, match="Choose the bounds yourself"):
        starter_config("/n", [Tunable("i", None, 0.0, -1, 1, 0, "")], [], [])


def test_check_says_when_initial_is_not_what_the_robot_holds(check):
    checked = check(robot_config())
    assert checked.returncode == 0
    assert "initial is 12.0, which differs from the 10.0" in checked.stderr


def test_check_names_every_fault_with_the_nearest_right_name(check, robot):
    text = (
        robot_config("{service: runn}")
        .replace("gains.b.p", "gain.b.p")
        .replace("mass[1]", "mass[3]")
    )
    text = text.replace("type: integer, ", "").replace("position[b]", "position[c]")
    text = text.replace("budget", "  lookahead: {min: 0.1, max: 0.8, initial: 0.6}\nbudget")
    text += "    speed: {topic: joint_state, field: 'velocity[0]'}\n"
    text += "    torque: {topic: joint_states, field: 'efort[0]'}\n"
    checked = check(text)
    namespace = robot.node.get_namespace()
    assert checked.returncode == 2
    for words in (
        "Did you mean gains.b.p?",
        "has 3 elements",
        "`type: integer`",
        "range 0.5 to 0.9",
        f"Did you mean {namespace}/run?",
        "does not name 'c'",
        f"Did you mean {namespace}/joint_states?",
        "Did you mean 'effort'?",
    ):
        assert words in checked.stderr
