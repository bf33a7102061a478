"""The loops on which the constants of `careful` were chosen."""

from __future__ import annotations

import math

from .loop import Experiment, Loop, Response, delay, lag


def remote_mass(experiment: Experiment, kp: float, kd: float) -> Response:
    """PD control of a mass over a link with latency."""
    dt, link = 0.02, delay(2)
    position = velocity = 0.0
    for load, noise, rate_noise in experiment:
        force = kp * (1 - position - 0.002 * noise) - kd * (velocity + 0.02 * rate_noise)
        velocity += dt * (link(force) - 2 * load)
        position += dt * velocity
        yield 1 - position, force


def friction_servo(experiment: Experiment, kp: float, ki: float, kd: float) -> Response:
    """PID control of a motor with Coulomb friction and a slow amplifier."""
    dt, link, amplifier = 0.01, delay(1), lag(0.01, 0.02)
    angle = speed = torque = integral = 0.0
    for load, noise, rate_noise in experiment:
        error = 1 - angle - 0.002 * noise
        integral += dt * error
        command = kp * error + ki * integral - kd * (speed + 0.05 * rate_noise)
        torque += amplifier * (link(command) - torque)
        speed += dt * (torque - 0.1 * speed - 0.3 * math.tanh(speed / 0.1) - 3 * load) / 0.05
        angle += dt * speed
        yield 1 - angle, command


def dead_time_process(
    experiment: Experiment, gain: float, reset: float, rate: float, smoothing: float
) -> Response:
    """A PID in standard form, with a derivative filter, on two lags and a dead time."""
    dt, pipe, smooth = 0.25, delay(4), lag(0.25, smoothing)
    inner = output = integral = filtered = 0.0
    for load, noise, _ in experiment:
        measured = output + 0.004 * noise
        change = smooth * (measured - filtered)
        filtered += change
        integral += dt * (1 - measured)
        command = gain * (1 - measured + integral / reset - rate * change / dt)
        inner += dt * (pipe(command) - load - inner) / 6
        output += dt * (inner - output) / 2
        yield 1 - output, command


def balancing_robot(
    experiment: Experiment, k_tilt: float, k_spin: float, k_place: float, k_speed: float
) -> Response:
    """State feedback that moves a two-wheeled inverted pendulum and keeps it upright."""
    dt, motor = 0.025, lag(0.025, 0.04)
    place = speed = tilt = spin = drive = 0.0
    for load, noise, rate_noise in experiment:
        command = k_tilt * (tilt + 0.002 * noise) + k_spin * (spin + 0.02 * rate_noise)
        command += k_place * (place - 1) + k_speed * speed
        drive += motor * (command - drive)
        spin += dt * (9.81 * tilt - drive + 0.1 * load) / 0.4
        speed += dt * drive
        tilt += dt * spin
        place += dt * speed
        yield 1 - place, command


def cascade(
    experiment: Experiment,
    position_p: float,
    speed_p: float,
    speed_i: float,
    current_p: float,
    current_i: float,
) -> Response:
    """Position, speed and current loops of a DC drive, one inside the other."""
    dt, link = 0.002, delay(1)
    angle = speed = current = speed_sum = current_sum = 0.0
    for load, noise, current_noise in experiment:
        speed_error = position_p * (1 - angle) - speed - 0.2 * noise
        speed_sum += dt * speed_error
        current_error = speed_p * speed_error + speed_i * speed_sum - current - 0.05 * current_noise
        current_sum += dt * current_error
        voltage = current_p * current_error + current_i * current_sum
        current += dt * (link(voltage) - current - 0.1 * speed) / 0.02
        speed += dt * (0.1 * current - 1.5 * load) / 0.001
        angle += dt * speed
        yield 1 - angle, voltage


def disturbance_observer(
    experiment: Experiment,
    kp: float,
    kd: float,
    bandwidth: float,
    model_gain: float,
    reference_time: float,
) -> Response:
    """Active disturbance rejection, with an extended state observer, of a spring-loaded stage."""
    dt, link, shaping = 0.01, delay(1), lag(0.01, reference_time)
    pole = math.exp(-bandwidth * dt)
    gains = (1 - pole**3, 1.5 * (1 - pole) ** 2 * (1 + pole) / dt, (1 - pole) ** 3 / dt**2)
    position = velocity = target = seen = seen_velocity = seen_load = 0.0
    for load, noise, _ in experiment:
        surprise = position + 0.002 * noise - seen
        seen += gains[0] * surprise
        seen_velocity += gains[1] * surprise
        seen_load += gains[2] * surprise
        target += shaping * (1 - target)
        command = (kp * (target - seen) - kd * seen_velocity - seen_load) / model_gain
        seen_velocity += dt * (model_gain * command + seen_load)
        seen += dt * seen_velocity
        velocity += dt * (5 * link(command) - 20 * position - velocity - 60 * load)
        position += dt * velocity
        yield 1 - position, command


def two_link_arm(
    experiment: Experiment, p1: float, i1: float, d1: float, p2: float, i2: float, d2: float
) -> Response:
    """A PID on each joint of an arm whose inertia couples them."""
    dt, motor = 0.015, lag(0.015, 0.03)
    q1 = q2 = v1 = v2 = sum1 = sum2 = torque1 = torque2 = 0.0
    for load, noise1, noise2 in experiment:
        sum1 += dt * (1 - q1)
        sum2 += dt * (1 - q2)
        command1 = p1 * (1 - q1) + i1 * sum1 - d1 * (v1 + 0.05 * noise1)
        command2 = p2 * (1 - q2) + i2 * sum2 - d2 * (v2 + 0.05 * noise2)
        torque1 += motor * (command1 - torque1)
        torque2 += motor * (command2 - torque2)
        coupling = 0.15 * math.cos(q2)
        m11, m12, m22 = 1.2 + 2 * coupling, 0.2 + coupling, 0.2
        net1, net2 = torque1 - 0.5 * v1 - 25 * load, torque2 - 0.2 * v2 - 8 * load
        step = dt / (m11 * m22 - m12 * m12)
        v1 += step * (m22 * net1 - m12 * net2)
        v2 += step * (m11 * net2 - m12 * net1)
        q1 += dt * v1
        q2 += dt * v2
        yield (
            max(1 - q1, 1 - q2, key=abs),
            command1 + 3 * command2,
            1 - q1,
            command1,
            1 - q2,
            command2,
        )


def mixing_tanks(
    experiment: Experiment,
    p1: float,
    i1: float,
    d1: float,
    cross1: float,
    p2: float,
    i2: float,
    d2: float,
    cross2: float,
) -> Response:
    """Two PIDs and a static decoupler on a process in which each input moves both outputs."""
    dt, pipe1, pipe2 = 0.4, delay(2), delay(3)
    y1 = y2 = flow1 = flow2 = sum1 = sum2 = 0.0
    for load, noise1, noise2 in experiment:
        rate1, rate2 = (flow1 + 0.7 * flow2 - y1) / 8, (flow2 + 0.5 * flow1 - y2) / 12
        sum1 += dt * (1 - y1)
        sum2 -= dt * y2
        own1 = p1 * (1 - y1) + i1 * sum1 - d1 * (rate1 + 0.004 * noise1)
        own2 = -p2 * y2 + i2 * sum2 - d2 * (rate2 + 0.004 * noise2)
        command1, command2 = own1 - cross1 * own2, own2 - cross2 * own1
        flow1 += dt * (pipe1(command1) - flow1) / 2
        flow2 += dt * (pipe2(command2) - 1.5 * load - flow2) / 3
        y1 += dt * rate1
        y2 += dt * rate2
        error = math.copysign(math.hypot(1 - y1, y2), 1 - y1)
        yield error, abs(command1) + abs(command2), 1 - y1, command1, -y2, command2


TUNING = (
    Loop(remote_mass, {"kp": 49.8, "kd": 10.4}, decades=2.5, effort_weight=0.03),
    Loop(
        friction_servo, {"kp": 16.2, "ki": 72.2, "kd": 1.5}, decades=2.0, effort_weight=0.1, power=2
    ),
    Loop(
        dead_time_process,
        {"gain": 4.15, "reset": 9.79, "rate": 1.45, "smoothing": 0.347},
        decades=2.0,
        effort_weight=0.3,
    ),
    Loop(
        balancing_robot,
        {"k_tilt": 45.3, "k_spin": 8.34, "k_place": 16.1, "k_speed": 10.4},
        decades=1.5,
        effort_weight=0.05,
    ),
    Loop(
        cascade,
        {
            "position_p": 38.5,
            "speed_p": 0.659,
            "speed_i": 62.9,
            "current_p": 3.24,
            "current_i": 450.0,
        },
        decades=1.5,
        effort_weight=0.005,
    ),
    Loop(
        disturbance_observer,
        {"kp": 375.0, "kd": 18.0, "bandwidth": 52.2, "model_gain": 5.15, "reference_time": 0.0622},
        decades=2.0,
        effort_weight=0.03,
    ),
    Loop(
        two_link_arm,
        {"p1": 319.0, "i1": 118.0, "d1": 37.1, "p2": 100.0, "i2": 38.8, "d2": 11.5},
        decades=2.0,
        effort_weight=0.003,
    ),
    Loop(
        mixing_tanks,
        {
            "p1": 3.62,
            "i1": 0.278,
            "d1": 6.43,
            "cross1": 0.0691,
            "p2": 12.7,
            "i2": 2.21,
            "d2": 19.8,
            "cross2": 0.00489,
        },
        decades=2.0,
        effort_weight=0.3,
    ),
)
