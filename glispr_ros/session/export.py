"""A session's best gains as a ROS 2 parameter file."""

from __future__ import annotations

import math
from typing import Any

from glispr_ros.config.job import Values
from glispr_ros.config.parameters import with_gains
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
    if state.original:
        node = state.original.node
        parameters = with_gains(state.config, state.original.values, state.best)
    else:
        node = state.config.robot.node if state.config.robot else "/**"
        parameters = _without_robot(state, state.best)
    lines = [
        f"# The best gains of session {state.session_id}, after {state.answered} answers.",
        f"{yaml_key(node)}:",
        "  ros__parameters:",
    ]
    if state.original is None and all(name.endswith("]") for name in parameters):
        found = ", ".join(f"{name} = {value}" for name, value in parameters.items())
        raise SessionError(
            "Each gain is one element of an array, and without a `robot:` section the other "
            f"elements are unknown. Set these yourself: {found}"
        )
    upper_bounds = {gain.max for gain in state.config.gains}
    for name, value in parameters.items():
        # Only the robot knows an array's other elements, and a guess would overwrite them.
        is_element = state.original is None and name.endswith("]")
        line = f"{yaml_key(name)}: {yaml_number(_loadable(value, upper_bounds))}"
        lines.append(f"    {LEFT_OUT} {line}" if is_element else f"    {line}")
    return "\n".join(lines) + "\n"


def _without_robot(state: SessionState, values: Values) -> dict[str, Any]:
    return {
        str(target): int(value) if gain.integer else float(value)
        for gain, value in zip(state.config.gains, values, strict=True)
        for target in state.config.parameters[gain.name]
    }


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
