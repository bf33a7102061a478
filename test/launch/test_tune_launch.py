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

from launch import LaunchDescription  # noqa: E402
from launch.actions import IncludeLaunchDescription  # noqa: E402
from launch.launch_description_sources import PythonLaunchDescriptionSource  # noqa: E402
from launch_testing.actions import ReadyToTest  # noqa: E402
from launch_testing.asserts import assertExitCodes  # noqa: E402
from ros_harness import Probe, new_namespace, wait_for  # noqa: E402

from glispr_ros.commands.share import demo_config  # noqa: E402
from glispr_ros.session.store import read_session  # noqa: E402


@pytest.mark.launch_test
def generate_test_description():
    namespace, folder = new_namespace(), tempfile.TemporaryDirectory()
    path = demo_config().parents[1] / "launch" / "tune.launch.py"
    arguments = {"namespace": namespace, "session_dir": folder.name, "panel": "false"}
    tune = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments.items()
    )
    return LaunchDescription([tune, ReadyToTest()]), {"namespace": namespace, "folder": folder}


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


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_every_process_exits_cleanly(self, proc_info):
        assertExitCodes(proc_info)

    def test_the_answers_are_in_the_session_folder(self, folder):
        assert [entry.choice for entry in read_session(folder.name).history] == ["ok", "better"]
