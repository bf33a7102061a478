"""An exported file, read by the two readers that ROS has."""

import pytest
import rclpy
from rclpy import parameter
from rclpy.context import Context
from rclpy.signals import SignalHandlerOptions
from session_harness import Bench

from glispr_ros.ros.messages import read_parameters
from glispr_ros.session.export import parameter_file
from glispr_ros.session.runner_watch import RunnerReport
from glispr_ros.session.state import RobotParameters

CONFIG = """
gains:
  a.p: {min: 1e-6, max: 1e-5, initial: 1e-5}
  mass: {min: 1, max: 1e20, initial: 1e17, parameter: "mass[1]"}
  whole: {min: 1, max: 9, initial: 2}
  steps: {min: 1, max: 9, type: integer, initial: 3}
robot: {node: /left/arm, experiment: manual}
"""


@pytest.fixture
def path(tmp_path):
    bench = Bench(tmp_path, CONFIG)
    held = RobotParameters("/left/arm", {"a.p": 1.0, "mass": [3e-7, 2.0], "whole": 1.0, "steps": 1})
    bench.session.hear_runner(RunnerReport("a", bench.state.session_id, True, "", held))
    (tmp_path / "best.yaml").write_text(parameter_file(bench.play("ok").state))
    return str(tmp_path / "best.yaml")


def assert_right(values):
    assert list(values["mass"]) == pytest.approx([3e-7, 1e17], rel=1e-15, abs=0)
    assert 1e-5 * (1 - 1e-15) < values["a.p"] <= 1e-5
    assert (repr(values["whole"]), repr(values["steps"])) == ("2.0", "3")


def load_at_start(path, name="arm", namespace="left"):
    context = Context()
    arguments = ["--ros-args", "--params-file", path]
    rclpy.init(args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(
        name,
        namespace=namespace,
        context=context,
        automatically_declare_parameters_from_overrides=True,
    )
    values = {name: entry.value for name, entry in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    context.shutdown()
    return values


def test_params_file(path):
    assert_right(load_at_start(path))


def test_each_of_several_nodes_finds_its_own_gains(tmp_path):
    config = """
    gains:
      kp: {min: 1, max: 9, initial: 2, node: [right, /base/left]}
      kd: {min: 1, max: 9, initial: 3, parameter: {/base/left: l.d, right: "d[1]"}}
    robot: {node: /base/left, experiment: manual}
    """
    bench, path = Bench(tmp_path, config), tmp_path / "best.yaml"
    values = {"kp": 1.0, "right kp": 1.0, "l.d": 1.0, "right d": [7.0, 1.0]}
    held = RobotParameters("/base/left, /base/right", values)
    bench.session.hear_runner(RunnerReport("a", bench.state.session_id, True, "", held))
    bench.play("ok").reopen()
    path.write_text(parameter_file(bench.state))
    left, right = (load_at_start(str(path), name, "base") for name in ("left", "right"))
    assert (left["kp"], left["l.d"], right["kp"], list(right["d"])) == (2, 3, 2, [7, 3])
    assert "d" not in left


def test_a_node_with_nothing_but_unknown_arrays_does_not_spoil_the_file(tmp_path):
    config = """
    gains:
      kp: {min: 1, max: 9, initial: 2, parameter: {/left/arm: kp, /other: "p[0]"}}
    """
    path = tmp_path / "best.yaml"
    path.write_text(parameter_file(Bench(tmp_path, config).play("ok").state))
    assert load_at_start(str(path))["kp"] == 2
    assert '# Set this element yourself: "p[0]": 2.0' in path.read_text()


@pytest.mark.skipif(
    not hasattr(parameter, "parameter_dict_from_yaml_file"), reason="Humble keeps it in ros2param"
)
def test_the_reader_of_ros2_param_load(path):
    loaded = parameter.parameter_dict_from_yaml_file(path, target_nodes=["/left/arm"])
    assert_right(read_parameters(list(loaded.values())))
