"""The runner makes each kind of run, with the right gains in place before, during and after."""

import json
import sys

import pytest
import yaml
from fake_robot import INITIAL, ORIGINAL, robot_config
from ros_harness import glispr, is_running, wait_for


def command_config(script, *arguments):
    return robot_config(json.dumps({"command": [sys.executable, "-c", script, *arguments]}))


def test_the_robot_holds_a_candidate_only_during_its_run(rig):
    probe, robot = rig.probe, rig.robot
    assert robot.sets == 0
    probe.command("start")
    probe.wait("awaiting_preference")
    assert (robot.runs, robot.held) == ([INITIAL], ORIGINAL)

    probe.answer("ok")
    kp, mass, horizon = probe.wait("awaiting_preference").candidate_values
    second = {"gains.a.p": kp, "gains.b.p": kp, "mass": [1, mass, 3], "horizon": horizon}
    assert (robot.runs, robot.held) == ([INITIAL, second], INITIAL)
    assert type(robot.runs[1]["horizon"]) is int

    probe.answer("better")
    probe.wait("awaiting_preference")
    probe.command("finish")
    assert (robot.held, robot.stops) == (second, 0)
    exported = yaml.safe_load(glispr("export", rig.folder).stdout)
    assert exported == {f"{rig.namespace}/controller": {"ros__parameters": second}}

    probe.command("undo")
    wait_for(lambda: robot.held == INITIAL, "the earlier best")
    assert len(robot.runs) == 3


@pytest.mark.parametrize("best_effort", [False, True])
def test_a_duration_records_a_joint_by_name(make_rig, best_effort):
    rig = make_rig(robot_config("{duration: 0.5}"), best_effort=best_effort)
    rig.robot.position = 0.25
    rig.probe.command("start")
    rig.probe.wait("awaiting_preference")
    (trace,) = rig.probe.result(1).result.traces
    assert (trace.name, trace.lower_limit, trace.upper_limit) == ("position", -1, 1)
    assert trace.values[-1] == 0.25
    assert len(trace.time) > 3
    assert rig.robot.runs == []


def test_a_manual_run_lasts_until_done(make_rig):
    rig = make_rig(robot_config("manual"))
    rig.probe.command("start")
    wait_for(lambda: rig.robot.held == INITIAL, "the candidate")
    assert rig.probe.status.state == "running"
    assert rig.probe.command("done").accepted
    rig.probe.wait("awaiting_preference")
    assert rig.probe.result(1).result.traces


def test_a_command_gets_its_arguments_without_a_shell(make_rig, tmp_path):
    script = "import sys, pathlib; pathlib.Path(sys.argv[1]).write_text(sys.argv[2])"
    rig = make_rig(command_config(script, str(tmp_path / "out"), "$HOME; *"))
    rig.probe.command("start")
    rig.probe.wait("awaiting_preference")
    assert (tmp_path / "out").read_text() == "$HOME; *"


def test_a_failing_command_gives_its_last_words(make_rig):
    rig = make_rig(command_config("print('x' * 10**6); raise SystemExit('no goal')"))
    rig.probe.command("start")
    status = rig.probe.wait("paused", after=1)
    assert "exited with code 1" in status.message
    assert "no goal" in status.message
    assert status.answered == 0


STUBBORN = """
import os, signal, sys, time
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, signal.SIG_IGN)
os.fork()
open(os.path.join(sys.argv[1], f"{os.getpid()}.pid"), "w").close()
time.sleep(120)
"""


@pytest.mark.parametrize("ending", ["pause", "runner killed"])
def test_a_commands_whole_group_is_ended(make_rig, tmp_path, ending):
    rig = make_rig(command_config(STUBBORN, str(tmp_path)))
    rig.probe.command("start")
    wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2, "the command and its child")
    pids = [int(path.stem) for path in tmp_path.glob("*.pid")]
    assert all(map(is_running, pids))
    if ending == "pause":
        rig.probe.command("pause")
    else:
        rig.runner.kill()
    wait_for(lambda: not any(map(is_running, pids)), "the group to end")


def test_an_unwatched_signal_that_is_missing_costs_only_a_remark(make_rig):
    rig = make_rig(robot_config() + "    force: {topic: wrench, field: force.z}\n")
    rig.probe.command("start")
    assert "No sample of force" in rig.probe.wait("awaiting_preference").message


def test_a_replay_that_ends_well_in_a_finished_session_is_not_stopped(rig):
    probe, reports = rig.probe, rig.probe.robot_statuses
    probe.command("start")
    probe.wait("awaiting_preference")
    probe.answer("ok")
    probe.wait("awaiting_preference")
    probe.command("finish")
    revision = probe.status.revision
    assert probe.command("replay_best").accepted
    probe.wait("finished", after=revision)
    count = len(reports)
    wait_for(lambda: len(reports) > count + 1 and reports[-1].ready, "two heartbeats")
    assert (len(rig.robot.runs), rig.robot.stops) == (3, 0)
