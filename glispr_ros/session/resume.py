"""Whether a session may go on under a config that differs from its own."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from glispr_ros.config.job import Config
from glispr_ros.session.state import SessionState

_MAY_CHANGE = ("strategy", "budget", "seed", "experiment_timeout", "engine", "robot")


def conflicts(state: SessionState, config: Config) -> list[str]:
    """The differences that would give the session's answers another meaning."""
    saved, given = _search_space(state.config), _search_space(config)
    if state.config.names != config.names:
        return [f"gains: the session has {state.config.names}, the config has {config.names}"]
    if state.original and state.config.robot and config.robot:
        saved["robot.node"], given["robot.node"] = state.config.robot.node, config.robot.node
    return [
        f"{key}: the session has {saved[key]}, the config has {given[key]}"
        for key in saved
        if saved[key] != given[key]
    ]


def changes(saved: Config, given: Config) -> list[str]:
    """The keys that differ harmlessly, to tell the operator."""
    return [key for key in _MAY_CHANGE if getattr(saved, key) != getattr(given, key)]


def _search_space(config: Config) -> dict[str, Any]:
    space: dict[str, Any] = {
        "constraints": sorted("".join(text.split()) for text in config.constraints)
    }
    for gain in config.gains:
        targets = sorted(str(target) for target in config.parameters[gain.name])
        for key, value in {**asdict(gain), "parameter": targets}.items():
            space[f"gains.{gain.name}.{'type integer' if key == 'integer' else key}"] = value
    return space
