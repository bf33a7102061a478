"""A session's best gains as a ROS 2 parameter file."""

from __future__ import annotations

import math
import textwrap
from typing import Any

from glispr_ros.config.job import ParameterTarget, Values
from glispr_ros.config.parameters import HELD, NODE_SEPARATOR, with_gains, with_values
from glispr_ros.config.yaml_text import yaml_key, yaml_number
from glispr_ros.errors import SessionError
from glispr_ros.session.state import SessionState

LEFT_OUT = "# Set this element yourself:"


def parameter_file(state: SessionState) -> str:
    """The best gains, for `--params-file` and for `ros2 param load`."""
    if state.best is None:
        raise SessionError(
            "There are no best gains yet: no run has been judged safe. "
            "Resume the session and answer a question first."
        )
    config = state.config
    if state.original:
        parameters = with_gains(config, state.original.values, state.best)
        parameters = with_values(parameters, _rounded_by_nodes(state))
    else:
        parameters = _without_robot(state, state.best)
    full_names = _full_names(state)
    upper_bounds = {gain.max for gain in config.gains}
    sections: dict[str, list[str]] = {}
    for key, value in parameters.items():
        target = ParameterTarget.from_key(key)
        line = f"{yaml_key(target.name)}: {yaml_number(_loadable(value, upper_bounds))}"
        # Only the robot knows an array's other elements, and a guess would overwrite them.
        is_element = state.original is None and key.endswith("]")
        lines = sections.setdefault(full_names[target.node], [])
        lines.append(f"{LEFT_OUT} {line}" if is_element else line)
    heading = f"# The best gains of session {state.session_id}, after {state.answered} answers.\n"
    return heading + "".join(_section(node, lines) for node, lines in sections.items())


def _full_names(state: SessionState) -> dict[str, str]:
    """By `ParameterTarget.node`. Only the runner knows the namespace of a relative name."""
    config, original = state.config, state.original
    names = original.node.split(NODE_SEPARATOR) if original else []
    if len(names) != len(config.nodes):
        names = [node or (config.robot.node if config.robot else "/**") for node in config.nodes]
    return dict(zip(config.nodes, names, strict=True))


def _section(node: str, lines: list[str]) -> str:
    text = f"{yaml_key(node)}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)
    # ROS refuses a whole file in which one node has no parameters.
    is_empty = all(line.startswith(LEFT_OUT) for line in lines)
    return textwrap.indent(text, "# ") if is_empty else text


def _rounded_by_nodes(state: SessionState) -> dict[ParameterTarget, float]:
    """What the nodes made of the best gains. These are the values that the operator judged."""
    run = state.runs.get(state.good_run_id(state.best))
    metrics = run.metrics if run else {}
    held = {target: metrics.get(f"{HELD}{target}", math.nan) for _, target in state.config.targets}
    return {target: value for target, value in held.items() if math.isfinite(value)}


def _without_robot(state: SessionState, values: Values) -> dict[str, Any]:
    named = state.named(values)
    parameters = {
        str(target): int(named[gain.name]) if gain.integer else float(named[gain.name])
        for gain, target in state.config.targets
    }
    if all(name.endswith("]") for name in parameters):
        found = ", ".join(f"{name} = {value}" for name, value in parameters.items())
        raise SessionError(
            "Each gain is one element of an array, and without a `robot:` section the other "
            f"elements are unknown. Set these yourself: {found}"
        )
    return parameters


def _loadable(value: Any, upper_bounds: set[float]) -> Any:
    """Moves a number such as 1e-05 to the next double, which has a decimal point.

    `ros2 param load` prints each number and parses it again, and takes `1e-05` for a string
    however the file spelt it.
    """
    if isinstance(value, list):
        return [_loadable(element, upper_bounds) for element in value]
    if isinstance(value, float) and "e" in repr(value) and "." not in repr(value):
        return math.nextafter(value, -math.inf if value in upper_bounds else math.inf)
    return value
