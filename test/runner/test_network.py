"""Faults of the machine around the nodes: links that drop, and clocks that jump."""

import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest
from fake_robot import FakeRobot, robot_config
from ros_harness import Probe, Program, new_namespace, start_tuner, wait_for

UNSHARE = ["unshare", "--map-root-user", "--net", "--mount"]
SUPPORT = Path(__file__).parents[1] / "support"


def can_make_networks():
    if not (shutil.which("unshare") and shutil.which("ip")):
        return False
    command = [
        *UNSHARE,
        "sh",
        "-c",
        "mount -t tmpfs none /run && ip netns add n && ip link add hub type bridge",
    ]
    return subprocess.run(command, capture_output=True).returncode == 0


@pytest.mark.skipif(not can_make_networks(), reason="needs iproute2, and leave to make namespaces")
def test_a_dropped_link_stops_the_run_and_the_session_goes_on(tmp_path):
    script = SUPPORT / "link_drop.py"
    ended = subprocess.run([*UNSHARE, sys.executable, script, "drop", tmp_path], timeout=600)
    assert ended.returncode == 0


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("jump", [3600, -3600])
def test_a_jump_of_the_system_clock_changes_no_deadline(tmp_path, jump):
    namespace, config, offset = new_namespace(), tmp_path / "config.yaml", tmp_path / "offset"
    config.write_text(robot_config(extra="experiment_timeout: 10"))
    offset.write_bytes(struct.pack("q", 0))
    library = tmp_path / "clock_jump.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, SUPPORT / "clock_jump.c"], check=True)
    prefix = ["env", f"LD_PRELOAD={library}", f"CLOCK_JUMP_FILE={offset}"]
    with (
        FakeRobot(namespace) as robot,
        Probe(namespace) as probe,
        start_tuner(config, tmp_path / "session", namespace, prefix=prefix),
        Program("runner", namespace, prefix=prefix, config=config),
    ):
        robot.holds_runs = True
        wait_for(lambda: probe.robot_statuses and probe.robot_statuses[-1].ready, "the runner")
        probe.command("start")
        wait_for(lambda: robot.runs, "the run")
        with offset.open("r+b") as file:
            file.write(struct.pack("q", jump))
        count = len(probe.statuses)
        assert "timed out" in probe.wait("paused").message
        assert sum(status.state == "running" for status in probe.statuses[count:]) >= 3
        wait_for(lambda: robot.halted == 1, "the stop request")
        probe.command("start")
        wait_for(lambda: len(probe.candidates) == 2, "a run after the jump")
    first, second = (candidate.stamp.sec for candidate in probe.candidates)
    assert second - first == pytest.approx(jump, abs=120)
