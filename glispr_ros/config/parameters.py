"""From gains to a controller's parameters: declared types and whole arrays."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

from glispr_ros.config.job import Config, Values


def parameter_names(config: Config) -> list[str]:
    targets = (target for name in config.names for target in config.parameters[name])
    return list(dict.fromkeys(target.name for target in targets))


def parameter_faults(config: Config, held: Mapping[str, Any]) -> list[str]:
    """Why the gains cannot feed the parameters that a controller holds."""
    faults = []
    for gain in config.gains:
        for target in config.parameters[gain.name]:
            if target.name in held and (
                fault := _fault(held[target.name], target.index, gain.integer)
            ):
                faults.append(f"gains.{gain.name}: the parameter {target.name} {fault}.")
    return faults


def can_take_gains(config: Config, held: Mapping[str, Any]) -> bool:
    return set(held) == set(parameter_names(config)) and not parameter_faults(config, held)


def _fault(value: Any, index: int | None, integer_gain: bool) -> str:
    if isinstance(value, list):
        if index is None:
            return "is an array. Name one element, as in NAME[0]"
        if index >= len(value):
            return f"has {len(value)} elements, so [{index}] is past its end. Count from 0"
        value = value[index]
    elif index is not None:
        return f"is no array. Remove the [{index}]"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return f"holds {value!r}, which is no number. Name a double or an integer parameter"
    if isinstance(value, int) and not integer_gain:
        return "is an integer. Give the gain `type: integer`"
    return ""


def with_gains(config: Config, held: Mapping[str, Any], values: Values) -> dict[str, Any]:
    """`held` with the gains put in. Each number keeps its type, and other elements their value."""
    parameters = copy.deepcopy(dict(held))
    for name, value in zip(config.names, values, strict=True):
        for target in config.parameters[name]:
            if target.index is None:
                parameters[target.name] = type(held[target.name])(value)
            else:
                parameters[target.name][target.index] = type(held[target.name][0])(value)
    return parameters


def fed_values(config: Config, held: Mapping[str, Any], gain_name: str) -> list[Any]:
    """What each of a gain's targets holds."""
    return [
        held[target.name] if target.index is None else held[target.name][target.index]
        for target in config.parameters[gain_name]
    ]


def with_tuned_elements(
    config: Config, held: Mapping[str, Any], source: Mapping[str, Any]
) -> dict[str, Any]:
    """`held`, with all that the gains feed taken from `source`."""
    parameters = copy.deepcopy(dict(held))
    for name in config.names:
        for target, value in zip(
            config.parameters[name], fed_values(config, source, name), strict=True
        ):
            if target.index is None:
                parameters[target.name] = value
            else:
                parameters[target.name][target.index] = value
    return parameters
