"""Drops each link of a session whose tuner, runner and client have a network namespace each.

test_network.py starts this inside new namespaces, which are joined to nothing else.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from fake_robot import INITIAL, FakeRobot, robot_config
from ros_harness import Probe, Program, start_tuner, wait_for

NAMESPACE = "/link"


def ip(words):
    subprocess.run(["ip", *words.split()], check=True)


def build_network():
    links = json.loads(subprocess.check_output(["ip", "-json", "address"]))
    assert not any(link["addr_info"] for link in links), "this needs a new network namespace"
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)
    for words in ("link add hub type bridge", "address add 10.9.0.1/24 dev hub"):
        ip(words)
    for words in ("link set lo up", "link set hub up", "route add default dev hub"):
        ip(words)
    for number, name in enumerate(("tuner", "runner"), start=2):
        ip(f"netns add {name}")
        ip(f"link add {name} type veth peer name eth0 netns {name}")
        ip(f"link set {name} master hub up")
        ip(f"-n {name} address add 10.9.0.{number}/24 dev eth0")
        for words in ("link set lo up", "link set eth0 up", "route add default dev eth0"):
            ip(f"-n {name} {words}")
    # Shared memory would carry messages past a link that is down.
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")


def serve_robot(path):
    """The robot sits beside the runner. It shows itself in a file, which needs no network."""
    with FakeRobot(NAMESPACE) as robot:
        while True:
            robot.holds_runs = len(robot.runs) in (1, 2)
            shown = {"runs": len(robot.runs), "halted": robot.halted, "held": robot.held}
            path.with_suffix(".new").write_text(json.dumps(shown))
            path.with_suffix(".new").replace(path)
            time.sleep(0.01)


def drop_links(probe, robot):
    def wait_until_all_are_back():
        count = len(probe.robot_statuses)
        wait_for(lambda: len(probe.robot_statuses) > count + 1, "the runner")
        probe.connect()
        probe.wait("paused", until=lambda status: not status.robot_fault)

    wait_until_all_are_back()
    probe.command("start")
    probe.wait("awaiting_preference")
    probe.answer("ok")
    for drops, link in enumerate(("runner", "tuner"), start=1):
        wait_for(lambda runs=drops + 1: robot()["runs"] == runs, "the run")
        ip(f"link set {link} nomaster")
        at_rest = {"runs": drops + 1, "halted": drops, "held": INITIAL}
        wait_for(lambda state=at_rest: robot() == state, lambda: f"a safe stop: {robot()}")
        ip(f"link set {link} master hub")
        wait_until_all_are_back()
        assert robot() == at_rest
        assert probe.command("start").accepted
    probe.wait("awaiting_preference")
    assert probe.answer("better").accepted
    assert probe.status.answered == 2


def main(folder):
    build_network()
    (config := folder / "config.yaml").write_text(robot_config())
    shown = folder / "robot.json"
    beside_runner = ("ip", "netns", "exec", "runner")
    with (
        subprocess.Popen([*beside_runner, sys.executable, __file__, "robot", shown]) as robot,
        Probe(NAMESPACE) as probe,
    ):
        try:
            with (
                start_tuner(
                    config, folder / "s", NAMESPACE, prefix=("ip", "netns", "exec", "tuner")
                ),
                Program("runner", NAMESPACE, prefix=beside_runner, config=config),
            ):
                drop_links(probe, lambda: json.loads(shown.read_text()))
        finally:
            robot.kill()


if __name__ == "__main__":
    {"robot": serve_robot, "drop": main}[sys.argv[1]](Path(sys.argv[2]))
