"""Loops that follow a path, and robots in MuJoCo, which is imported on use."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

from ..loop import Experiment, Loop, Response, delay, lag

_ARM = """
<mujoco><option timestep="0.005" integrator="implicitfast"/>
<default><joint damping="0.3" armature="0.03" frictionloss="0.1"/>
  <geom type="capsule" size="0.03" contype="0" conaffinity="0"/></default>
<worldbody><body><joint name="shoulder" axis="0 1 0"/><geom fromto="0 0 0 0 0 -0.4" mass="2"/>
  <body pos="0 0 -0.4"><joint name="elbow" axis="0 1 0"/><geom fromto="0 0 0 0 0 -0.35" mass="1"/>
    <body name="tool" pos="0 0 -0.35"><geom type="sphere" size="0.04" mass="0.4"/></body>
</body></body></worldbody>
<actuator><general joint="shoulder" dyntype="filterexact" dynprm="0.015" ctrlrange="-60 60"/>
  <general joint="elbow" dyntype="filterexact" dynprm="0.015" ctrlrange="-25 25"/></actuator>
</mujoco>"""

_ROVER = """
<mujoco><option timestep="0.02" integrator="implicitfast"/>
<worldbody><geom type="plane" size="20 20 0.1" friction="0.7"/>
  <body name="base" pos="0 0 0.1"><freejoint/>
    <geom type="box" pos="-0.05 0 0" size="0.2 0.13 0.03" mass="8" contype="0" conaffinity="0"/>
    <geom type="sphere" pos="-0.22 0 -0.06" size="0.04" condim="1" priority="1" mass="0.1"/>
    <body pos="0 0.18 0"><joint name="left" axis="0 1 0" armature="0.03"/>
      <geom type="sphere" size="0.1" mass="0.5"/></body>
    <body pos="0 -0.18 0"><joint name="right" axis="0 1 0" armature="0.03"/>
      <geom type="sphere" size="0.1" mass="0.5"/></body>
</body></worldbody>
<actuator><velocity joint="left" kv="0.4" forcerange="-2 2"/>
  <velocity joint="right" kv="0.4" forcerange="-2 2"/></actuator>
</mujoco>"""


@cache
def _world(xml: str) -> tuple[Any, Any]:
    import mujoco

    model = mujoco.MjModel.from_xml_string(xml)
    return model, mujoco.MjData(model)


def mujoco_arm(
    experiment: Experiment, p1: float, i1: float, d1: float, p2: float, i2: float, d2: float
) -> Response:
    """Two joint PIDs with limited motors lift an arm against gravity, and it takes a payload."""
    import mujoco

    model, data = _world(_ARM)
    mujoco.mj_resetData(model, data)
    dt, step, link1, link2 = 0.01, 0.6, delay(1), delay(1)
    sum1 = sum2 = 0.0
    for load, noise1, noise2 in experiment:
        (q1, q2), (v1, v2) = data.qpos.tolist(), data.qvel.tolist()
        sum1 += dt * (step - q1)
        sum2 += dt * (step - q2)
        command1 = p1 * (step - q1) + i1 * sum1 - d1 * (v1 + 0.03 * noise1)
        command2 = p2 * (step - q2) + i2 * sum2 - d2 * (v2 + 0.03 * noise2)
        data.ctrl[:] = link1(command1), link2(command2)
        data.xfrc_applied[3, 2] = -15 * load
        mujoco.mj_step(model, data, 2)
        error1, error2 = 1 - q1 / step, 1 - q2 / step
        worst = max(error1, error2, key=abs)
        yield worst, command1 + 3 * command2, error1, command1, error2, command2


def mujoco_rover(
    experiment: Experiment, speed: float, lookahead: float, k_turn: float, k_slow: float
) -> Response:
    """A robot on two wheels that can slip pursues a slalom. Its run ends at the goal."""
    import mujoco

    model, data = _world(_ROVER)
    mujoco.mj_resetData(model, data)
    link = delay(2)
    for load, noise, heading_noise in experiment:
        x, y, _, w, _, _, z = data.qpos[:7].tolist()
        if x > 6:
            return
        aim = math.atan2(_slalom(x + lookahead) - y - 0.005 * noise, lookahead)
        bearing = math.remainder(aim - 2 * math.atan2(z, w) - 0.02 * heading_noise, math.tau)
        turn = link(k_turn * bearing)
        forward = speed / (1 + k_slow * abs(bearing))
        data.ctrl[:] = (forward - 0.18 * turn) / 0.1, (forward + 0.18 * turn) / 0.1
        data.xfrc_applied[1, 5] = 0.3 * load
        mujoco.mj_step(model, data, 3)
        yield (_slalom(x) - y) / 0.3, turn


def _slalom(x: float) -> float:
    return 0.4 * (1 - math.cos(1.6 * max(x - 0.5, 0.0)))


def contour(experiment: Experiment, kp: float, ki: float, kd: float, forward: float) -> Response:
    """A PID with acceleration feedforward makes a stage follow a wave."""
    dt, link, amplifier = 0.01, delay(1), lag(0.01, 0.015)
    position = velocity = force = integral = 0.0
    for tick, (load, noise, rate_noise) in enumerate(experiment):
        phase = 7 * dt * tick
        error = 2 * (1 - math.cos(phase)) - position
        integral += dt * error
        command = kp * (error - 0.002 * noise) + ki * integral + forward * 98 * math.cos(phase)
        command += kd * (14 * math.sin(phase) - velocity - 0.1 * rate_noise)
        force += amplifier * (link(command) - force)
        velocity += dt * (force - 1.5 * velocity - 30 * load)
        position += dt * velocity
        yield error, command


CONTOUR = Loop(contour, {"kp": 250.0, "ki": 900.0, "kd": 22.0, "forward": 0.9}, 2.0, 0.02)
ROBOTS = (
    Loop(
        mujoco_arm,
        {"p1": 120.0, "i1": 200.0, "d1": 14.0, "p2": 45.0, "i2": 90.0, "d2": 3.0},
        decades=2.0,
        effort_weight=0.01,
    ),
    Loop(
        mujoco_rover,
        {"speed": 1.0, "lookahead": 0.45, "k_turn": 3.0, "k_slow": 1.0},
        decades=1.5,
        effort_weight=1.0,
    ),
)
