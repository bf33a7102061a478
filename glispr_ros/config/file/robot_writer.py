"""Writes the `robot:` section."""

from __future__ import annotations

import math
from typing import Any

from glispr_ros.config.robot import Experiment, Robot, Signal


def robot_to_dict(robot: Robot) -> dict[str, Any]:
    data = {"node": robot.node, "experiment": _experiment(robot.experiment)}
    if robot.stop_service is not None:
        data["stop_service"] = robot.stop_service
    return data | {"record": {signal.name: _signal(signal) for signal in robot.record}}


def _experiment(experiment: Experiment) -> str | dict[str, Any]:
    if experiment.kind == "manual":
        return "manual"
    return {experiment.kind: getattr(experiment, experiment.kind)}


def _signal(signal: Signal) -> dict[str, Any]:
    data: dict[str, Any] = {"topic": signal.topic, "field": signal.field}
    for key, value in (("min", signal.minimum), ("max", signal.maximum), ("target", signal.target)):
        if value is not None and math.isfinite(value):
            data[key] = value
    if signal.watched or signal.timeout != Signal.timeout:
        data["timeout"] = signal.timeout
    return data
