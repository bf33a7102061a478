"""A session's best gains as a ROS 2 parameter file, and its history as CSV."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from typing import Any

from glispr_ros.session.errors import SessionError
from glispr_ros.session.parameters import with_gains
from glispr_ros.session.state import SessionState, Values

LEFT_OUT = "# Set this element yourself:"
_PLAIN_KEY = re.compile(r"[A-Za-z_/][\w./]*", re.ASCII)
_YAML_WORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}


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


def yaml_key(text: str) -> str:
    is_plain = _PLAIN_KEY.fullmatch(text) and text.lower() not in _YAML_WORDS
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def yaml_number(value: Any) -> str:
    """A number or a list of them, in a form that keeps its type in every YAML reader."""
    if isinstance(value, list):
        return f"[{', '.join(map(yaml_number, value))}]"
    if isinstance(value, int):
        return str(value)
    if not math.isfinite(value):
        return str(value).replace("inf", ".inf").replace("nan", ".nan")
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")


def history_csv(state: SessionState) -> str:
    """One row for each entry of the history."""
    metrics = [state.runs[entry.run_id].metrics if entry.run_id else {} for entry in state.history]
    metric_names = list(dict.fromkeys(name for row in metrics for name in row))
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    titles = ["experiment_id", *state.config.names, "choice", "source", "is_best", "note"]
    writer.writerow(map(_as_text, titles + metric_names))
    for entry, measured in zip(state.history, metrics, strict=True):
        note = entry.note or (state.runs[entry.run_id].note if entry.run_id else "")
        writer.writerow(
            [entry.experiment_id or "", *entry.values, entry.choice, entry.source]
            + [int(entry.values == state.best), _as_text(note)]
            + [measured.get(name, "") for name in metric_names]
        )
    return output.getvalue()


def _as_text(text: str) -> str:
    """Keeps a spreadsheet from running text as a formula, and a terminal from obeying it."""
    text = "".join(character if character.isprintable() else " " for character in text)
    # Some spreadsheets split cells at semicolons too.
    return re.sub(r"""(^|;)(?=[\s"]*[=+\-@])""", r"\1'", text)
