"""The loops on which results are reported. No constant of `careful` was chosen on them."""

from __future__ import annotations

import math

import numpy as np

from .loop import Experiment, Loop, Response, delay, lag


def tank_level(experiment: Experiment, kp: float, ki: float) -> Response:
    """PI control of a draining tank, through a slow valve and a long pipe."""
    dt, pipe, valve = 0.5, delay(3), lag(0.5, 1.0)
    level = flow = integral = 0.0
    for load, noise, _ in experiment:
        error = 1 - level - 0.005 * noise
        integral += dt * error
        command = kp * error + ki * integral
        flow += valve * (pipe(command) - flow)
        level += dt * (flow - 0.5 * math.sqrt(abs(level + 1)) + 0.5 - 0.5 * load) / 10
        yield 1 - level, command


def path_follower(
    experiment: Experiment, k_offset: float, k_heading: float, k_drift: float
) -> Response:
    """A car changes lane with slow steering, then meets a cambered road."""
    dt, speed, link, rack = 0.05, 5.0, delay(2), lag(0.05, 0.15)
    offset = heading = steering = drift = 0.0
    for load, noise, heading_noise in experiment:
        error = 1 - offset - 0.01 * noise
        drift += dt * error
        command = k_offset * error + k_drift * drift - k_heading * (heading + 0.005 * heading_noise)
        steering += rack * (link(command) - steering)
        heading += dt * speed * (math.tan(min(max(steering, -1), 1)) - 0.06 * load) / 2.5
        offset += dt * speed * math.sin(heading)
        yield 1 - offset, command


def admittance(
    experiment: Experiment, mass: float, damping: float, force_integral: float
) -> Response:
    """An admittance law presses a position-controlled arm on a surface that starts to recede."""
    dt, link, servo, stiffness = 0.008, delay(2), lag(0.008, 0.03), 2000.0
    wanted = velocity = position = surface = integral = 0.0
    for load, noise, _ in experiment:
        surface += dt * 0.002 * load
        force = stiffness * (position - surface)
        error = 1 - link(force) - 0.02 * noise
        integral += dt * error
        push = error + force_integral * integral
        velocity += lag(dt, mass / damping) * (push / damping - velocity)
        wanted += dt * velocity
        position += servo * (wanted - position)
        yield 1 - force, velocity


def magnetic_levitation(
    experiment: Experiment, kp: float, ki: float, kd: float, smoothing: float
) -> Response:
    """A filtered PID on an unstable plant, so that too little gain is unsafe too."""
    dt, coil, smooth = 0.002, lag(0.002, 0.004), lag(0.002, smoothing)
    gap = velocity = current = integral = filtered = target = 0.0
    for load, noise, _ in experiment:
        target += 0.08 * (1 - target)
        change = smooth * (gap + 0.004 * noise - filtered)
        filtered += change
        integral += dt * (target - filtered)
        command = kp * (target - filtered) + ki * integral - kd * change / dt
        current += coil * (command - current)
        velocity += dt * 900 * (gap + current - 2 * load)
        gap += dt * velocity
        yield 1 - gap, command


def predictive_controller(
    experiment: Experiment,
    horizon: int,
    speed_weight: float,
    move_weight: float,
    observer_rate: float,
) -> Response:
    """Unconstrained predictive control of a cart whose model leaves out a lag and a delay."""
    # A longer horizon takes longer to solve, so its command comes later.
    dt, link, motor = 0.04, delay(1 + horizon // 12), lag(0.04, 0.06)
    ahead = np.arange(1, horizon + 1)
    held = np.maximum(ahead[:, None] - ahead + 1, 0)
    to_speed, to_place = dt * held, dt * dt * held * (held + 1) / 2
    hessian = to_place.T @ to_place + speed_weight * to_speed.T @ to_speed
    first_move = np.linalg.solve(hessian + move_weight * np.eye(horizon), np.eye(horizon)[0])
    on_place, on_speed = to_place @ first_move, speed_weight * to_speed @ first_move
    k_place = float(on_place.sum())
    k_speed = float(on_place @ (dt * ahead) + on_speed.sum())
    k_force = float(on_place @ to_place[:, 0] + on_speed @ to_speed[:, 0])
    place = speed = force = command = seen_load = last_speed = 0.0
    observer = lag(dt, 1 / observer_rate)
    for load, noise, speed_noise in experiment:
        measured = speed + 0.04 * speed_noise
        seen_load += observer * ((measured - last_speed) / dt - command - seen_load)
        last_speed = measured
        command += k_place * (1 - place - 0.003 * noise) - k_speed * measured
        command -= k_force * (command + seen_load)
        force += motor * (link(command) - force)
        speed += dt * (force - 3 * load)
        place += dt * speed
        yield 1 - place, command


def flexible_joint(
    experiment: Experiment, kp: float, ki: float, kd: float, k_torque: float, k_jerk: float
) -> Response:
    """PID and joint-torque feedback on a motor that drives its link through a spring."""
    dt, amplifier = 0.008, lag(0.008, 0.015)
    motor = motor_speed = link = link_speed = torque = integral = 0.0
    for load, noise, torque_noise in experiment:
        spring, spring_rate = 100 * (motor - link), 100 * (motor_speed - link_speed)
        integral += dt * (1 - link)
        command = kp * (1 - link) + ki * integral - kd * (link_speed + 0.05 * noise)
        command -= k_torque * spring + k_jerk * (spring_rate + torque_noise)
        torque += amplifier * (command - torque)
        motor_speed += dt * (torque - spring - 0.2 * motor_speed) / 0.4
        link_speed += dt * (spring - 6 * load) / 0.25
        motor += dt * motor_speed
        link += dt * link_speed
        yield 1 - link, command


def gantry_crane(
    experiment: Experiment,
    kp: float,
    ki: float,
    kd: float,
    k_sway: float,
    k_swing: float,
    reference_time: float,
) -> Response:
    """Trolley PID, sway feedback and a reference filter place a hanging load in a wind."""
    dt, link, shaping = 0.06, delay(1), lag(0.06, reference_time)
    trolley = speed = sway = swing = integral = target = 0.0
    for load, noise, swing_noise in experiment:
        target += shaping * (1 - target)
        hook = trolley + 2 * sway
        integral += dt * (target - hook)
        command = kp * (target - trolley) + ki * integral - kd * (speed + 0.01 * noise)
        command += k_sway * sway - k_swing * (swing + 0.01 * swing_noise)
        push = link(command) - 0.3 * speed + 3 * sway - 1.5 * load
        speed += dt * push
        swing += dt * (-0.3 * load - 9.81 * sway - push) / 2
        trolley += dt * speed
        sway += dt * swing
        yield 1 - hook, command


def quadrotor(
    experiment: Experiment, x_p: float, x_i: float, x_d: float, roll_p: float, roll_d: float,
    z_p: float, z_i: float, z_d: float,
) -> Response:  # fmt: skip
    """A planar quadrotor climbs and moves sideways, then takes a gust and a payload."""
    dt, rotor = 0.03, lag(0.03, 0.06)
    x = z = roll = vx = vz = spin = x_sum = z_sum = thrust = torque = 0.0
    for load, noise, spin_noise in experiment:
        x_sum += dt * (1 - x)
        z_sum += dt * (1 - z)
        lean = x_p * (1 - x) + x_i * x_sum - x_d * (vx + 0.02 * noise)
        turn = roll_p * (lean - roll) - roll_d * (spin + 0.05 * spin_noise)
        lift = z_p * (1 - z) + z_i * z_sum - z_d * (vz + 0.05 * noise)
        torque += rotor * (turn - torque)
        thrust += rotor * (lift - thrust)
        spin += dt * torque
        vx += dt * (9.81 * roll - 1.5 * load)
        vz += dt * (thrust - 9.81 * (1 - math.cos(roll)) - 3 * load)
        roll += dt * spin
        x += dt * vx
        z += dt * vz
        yield max(1 - x, 1 - z, key=abs), turn + 3 * lift, 1 - x, turn, 1 - z, lift


HELD_OUT = (
    Loop(tank_level, {"kp": 2.66, "ki": 0.16}, decades=2.5, effort_weight=0.3, power=2),
    Loop(
        path_follower,
        {"k_offset": 0.574, "k_heading": 2.21, "k_drift": 0.0594},
        decades=2.0,
        effort_weight=2,
    ),
    Loop(
        admittance,
        {"mass": 1.18, "damping": 146.0, "force_integral": 4.04},
        decades=3.0,
        effort_weight=400,
    ),
    Loop(
        magnetic_levitation,
        {"kp": 14.6, "ki": 562.0, "kd": 0.192, "smoothing": 0.00274},
        decades=2.0,
        effort_weight=0.3,
    ),
    Loop(
        predictive_controller,
        {"horizon": 11, "speed_weight": 0.0925, "move_weight": 0.000491, "observer_rate": 4.17},
        decades=3.0,
        effort_weight=0.1,
        power=2,
    ),
    Loop(
        flexible_joint,
        {"kp": 63.6, "ki": 37.0, "kd": 13.0, "k_torque": 0.0902, "k_jerk": 0.112},
        decades=2.0,
        effort_weight=0.01,
    ),
    Loop(
        gantry_crane,
        {
            "kp": 13.5,
            "ki": 8.79,
            "kd": 8.53,
            "k_sway": 0.117,
            "k_swing": 9.43,
            "reference_time": 1.48,
        },
        decades=2.0,
        effort_weight=0.5,
    ),
    Loop(
        quadrotor,
        {
            "x_p": 0.867,
            "x_i": 0.166,
            "x_d": 0.628,
            "roll_p": 61.3,
            "roll_d": 13.7,
            "z_p": 19.0,
            "z_i": 5.01,
            "z_d": 9.09,
        },
        decades=2.0,
        effort_weight=0.02,
    ),
)
