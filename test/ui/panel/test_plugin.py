"""The plugin in the real rqt, offscreen."""

import importlib.util
import os
import signal
import subprocess
import sys

import pytest
from ros_harness import DEADLINE, wait_for
from ui_rig import Rig

pytestmark = pytest.mark.skipif(
    importlib.util.find_spec("rqt_gui") is None,
    reason="rqt comes with a ROS installation, and is not on PyPI",
)

RQT = "import sys; from rqt_gui.main import main; sys.exit(main())"


def test_rqt_loads_the_plugin_and_ctrl_c_pauses_the_run(tmp_path):
    with Rig(tmp_path) as rig:
        rig.probe.connect()
        rig.probe.command("start")
        rig.probe.wait("running")
        listeners = rig.probe.node.count_subscribers(f"{rig.name}/status")
        options = ["--force-discover", "--standalone", "glispr_ros", "--args", "--tuner", rig.name]
        rqt = subprocess.Popen(
            [sys.executable, "-c", RQT, *options],
            env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(tmp_path)},
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            text=True,
        )
        rig.callback(rqt.kill)
        wait_for(
            lambda: rig.probe.node.count_subscribers(f"{rig.name}/status") > listeners,
            "the plugin to subscribe",
        )
        heartbeats = len(rig.probe.statuses)
        wait_for(lambda: len(rig.probe.statuses) > heartbeats + 2, "the plugin to hear the tuner")
        rqt.send_signal(signal.SIGINT)
        errors = rqt.communicate(timeout=DEADLINE)[1]
        assert "glispr_ros/ui" not in errors
        assert "The session was paused" in errors
        assert rig.probe.session().status.state == "paused"
