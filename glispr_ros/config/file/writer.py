"""Writes a `Config` in the config file's own keys."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import yaml

from glispr_ros.config.job import Config, Experiment, ParameterTarget, Robot, Signal
from glispr_ros.engine import Gain


def config_to_dict(config: Config) -> dict[str, Any]:
    """The config as plain data that JSON can hold. The order of its gains matters.

    Defaults are written out, so that a stored config means the same if one of them changes.
    """
    data = {
        "gains": {gain.name: _gain(gain, config.parameters[gain.name]) for gain in config.gains},
        "constraints": list(config.constraints),
        "strategy": config.strategy,
        "budget": config.budget,
        "seed": config.seed,
        "experiment_timeout": config.experiment_timeout,
        "engine": _plain(config.engine),
    }
    if config.robot is not None:
        data["robot"] = _robot(config.robot)
    return data


def dump_config(config: Config) -> str:
    """The config as understood, as YAML that loads to the same `Config`."""
    data = config_to_dict(config)
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=sys.maxsize)


class _Dumper(yaml.SafeDumper):
    def represent_scalar(self, tag: str, value: str, style: str | None = None) -> yaml.ScalarNode:
        # Outside quotes, the reader takes a no-break space for a space.
        return super().represent_scalar(tag, value, style if value.isprintable() else '"')


def _gain(gain: Gain, targets: Sequence[ParameterTarget]) -> dict[str, Any]:
    number = int if gain.integer else float
    data: dict[str, Any] = {"min": number(gain.min), "max": number(gain.max)}
    if gain.initial is not None:
        data["initial"] = number(gain.initial)
    names = [str(target) for target in targets]
    return data | {
        "scale": gain.scale,
        "type": "integer" if gain.integer else "real",
        "parameter": names[0] if len(names) == 1 else names,
    }


def _robot(robot: Robot) -> dict[str, Any]:
    data = {"node": robot.node, "experiment": _experiment(robot.experiment)}
    if robot.stop_service is not None:
        data["stop_service"] = robot.stop_service
    return data | {"record": {signal.name: _signal(signal) for signal in robot.record}}


def _experiment(experiment: Experiment) -> str | dict[str, Any]:
    if experiment.kind == "manual":
        return "manual"
    return {experiment.kind: _plain(getattr(experiment, experiment.kind))}


def _signal(signal: Signal) -> dict[str, Any]:
    data: dict[str, Any] = {"topic": signal.topic, "field": signal.field}
    for key, value in (("min", signal.minimum), ("max", signal.maximum), ("target", signal.target)):
        if value is not None and math.isfinite(value):
            data[key] = value
    if signal.watched or signal.timeout != Signal.timeout:
        data["timeout"] = signal.timeout
    return data


def _plain(value: Any) -> Any:
    """A copy made of dicts and lists."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, (list, tuple)) else value
