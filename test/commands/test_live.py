"""`check --live`, against a running controller that it must not disturb."""

import re

import pytest
from fake_robot import FakeRobot, robot_config
from geometry_msgs.msg import Twist
from ros_harness import SpinningNode, glispr, new_namespace


class Wheel(SpinningNode):
    def build(self):
        self.commands = []
        self.node.create_subscription(Twist, "cmd_vel", self.commands.append, 1)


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


def test_check_says_what_a_run_does_and_names_a_message_that_does_not_fit(check, robot):
    with Wheel("wheel", robot.node.get_namespace()) as wheel:
        spin = "{publish: cmd_vel, message: {angular: {z: 0.5}}, duration: 2}"
        wrong = "{publish: cmd_vel, message: {liner: {x: 0}}}"
        checked = check(robot_config(f"[{spin}, {wrong}]"))
    assert (checked.returncode, wheel.commands) == (2, [])
    said, stop, *_, fault = checked.stderr.splitlines()
    assert "the runner publishes {angular: {z: 0.5}} on cmd_vel for 2 s; then publishes" in said
    assert stop == "To stop a run, it calls halt, and waits for its reply."
    assert re.search(r"^Fault: .*c.yaml, line 10: robot.experiment.*liner.*mean '?linear", fault)
