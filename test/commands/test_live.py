"""`check --live`, against a running controller that it must not disturb."""

import pytest
from fake_robot import FakeRobot, robot_config
from ros_harness import glispr, new_namespace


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
