"""The launch file, under launch_testing. `launch_test` on this file runs it too."""

import os
import sys
import tempfile
import unittest
from pathlib import Path

import pytest

REASON = "launch_testing and launch_ros come with a ROS install, and PyPI has neither"
launch_testing = pytest.importorskip("launch_testing", reason=REASON)
pytest.importorskip("launch_ros", reason=REASON)

# `launch_test` reads neither conftest.py nor pytest's settings.
sys.path.append(str(Path(__file__).parents[1] / "support"))
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("ROS_DOMAIN_ID", str(40 + os.getpid() % 60))

from ament_index_python import get_package_share_directory  # noqa: E402
from launch import LaunchDescription  # noqa: E402
from launch.actions import GroupAction, IncludeLaunchDescription  # noqa: E402
from launch.launch_description_sources import PythonLaunchDescriptionSource  # noqa: E402
from launch_ros.actions import PushRosNamespace  # noqa: E402
from launch_testing.actions import ReadyToTest  # noqa: E402
from launch_testing.asserts import assertExitCodes  # noqa: E402
from rcl_interfaces.srv import GetParameters  # noqa: E402
from ros_harness import DEADLINE, Probe, new_namespace, wait_for  # noqa: E402

from glispr_ros.ros.calls import call  # noqa: E402
from glispr_ros.session.store import read_session  # noqa: E402


@pytest.mark.launch_test
def generate_test_description():
    pushed, folder = new_namespace(), tempfile.TemporaryDirectory()
    path = Path(get_package_share_directory("glispr_ros"), "launch", "tune.launch.py")
    arguments = {"namespace": "arm", "session_dir": folder.name, "panel": "false"}
    arguments |= {"gamepad": "true", "use_sim_time": "true"}
    tune = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments.items()
    )
    description = LaunchDescription([GroupAction([PushRosNamespace(pushed), tune]), ReadyToTest()])
    return description, {"namespace": f"{pushed}/arm", "folder": folder}


class TestWhileLaunched(unittest.TestCase):
    def test_the_simulated_joint_is_tuned_through_the_services(self, namespace):
        with Probe(namespace) as probe:
            probe.wait("paused")
            wait_for(lambda: probe.robot_statuses and probe.robot_statuses[-1].ready, "the runner")
            assert probe.candidates == []
            assert probe.command("start").accepted
            for choice in ("ok", "better"):
                probe.wait("awaiting_preference")
                assert probe.answer(choice).accepted
            assert probe.command("finish").accepted
            assert probe.result(1).result.traces[0].name == "position"

    def test_the_gamepad_finds_the_tuner_of_the_pushed_namespace(self, proc_output):
        proc_output.assertWaitFor("Paused: Start moves the robot", timeout=DEADLINE)

    def test_every_node_is_on_simulated_time(self, namespace):
        with Probe(namespace) as probe:
            for name in ("glispr_tuner", "glispr_runner", "glispr_gamepad", "simulated_joint"):
                client = probe.node.create_client(GetParameters, f"{name}/get_parameters")
                reply = call(client, GetParameters.Request(names=["use_sim_time"]), DEADLINE)
                assert reply.values[0].bool_value, name


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_every_process_exits_cleanly(self, proc_info):
        assertExitCodes(proc_info)

    def test_the_answers_are_in_the_session_folder(self, folder):
        assert [entry.choice for entry in read_session(folder.name).history] == ["ok", "better"]
