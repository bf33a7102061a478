from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from fake_nodes import Site
from fake_robot import FakeRobot, robot_config
from ros_harness import Probe, Program, new_namespace, start_tuner, wait_for


@pytest.fixture
def make_rig(tmp_path):
    """Starts a robot, a tuner and a runner, and waits until a run could start."""
    with ExitStack() as stack:

        def make(config_text=None, **robot_options):
            namespace, config = new_namespace(), tmp_path / "config.yaml"
            config.write_text(config_text or robot_config())
            rig = SimpleNamespace(namespace=namespace, folder=tmp_path / "session", stack=stack)
            rig.robot = stack.enter_context(FakeRobot(namespace, **robot_options))
            rig.probe = stack.enter_context(Probe(namespace))
            rig.tuner = stack.enter_context(start_tuner(config, rig.folder, namespace))
            rig.runner = stack.enter_context(Program("runner", namespace, config=config))
            rig.probe.wait("paused")
            reports = rig.probe.robot_statuses
            wait_for(lambda: reports and reports[-1].ready, lambda: f"the runner: {reports[-1:]}")
            return rig

        yield make


@pytest.fixture
def site():
    with Site() as site:
        yield site


@pytest.fixture
def rig(make_rig):
    return make_rig()


@pytest.fixture
def moving(rig):
    """A rig in the middle of its second run. The best gains are the initial ones."""
    rig.probe.command("start")
    rig.probe.wait("awaiting_preference")
    rig.robot.holds_runs = True
    rig.probe.answer("ok")
    wait_for(lambda: len(rig.robot.runs) == 2, "the second run")
    assert rig.robot.held != rig.robot.runs[0]
    return rig
