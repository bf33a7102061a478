"""The text of a starter config. It is valid as it stands, and moves nothing by itself."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from glispr_ros.config.job import ParameterTarget
from glispr_ros.config.yaml_text import yaml_key, yaml_number
from glispr_ros.errors import UsageError

MAX_ACTIVE = 8
"""More gains than this are listed but switched off: about 30 runs cannot tune them."""
SPREAD = 2
"""A starter range reaches from the present value divided by this, to the value times this."""


class Tunable(NamedTuple):
    """A numeric parameter, or one element of one, with its declared range and step."""

    parameter: str
    element: int | None
    value: float
    lowest: float
    highest: float
    step: float
    description: str


def starter_config(
    node: str, tunables: Sequence[Tunable], triggers: Sequence[str], joint_topics: Sequence[str]
) -> str:
    gains, names, active = [], set(), 0
    for tunable in tunables:
        name = re.sub(r"[^\w.]", "_", tunable.parameter, flags=re.ASCII)
        name += "" if tunable.element is None else f"_{tunable.element}"
        while name in names:
            name += "_"
        names.add(name)
        line, obstacle = _gain_line(name, tunable)
        if not obstacle and active >= MAX_ACTIVE:
            obstacle = "Enough gains are switched on already."
        if remark := " ".join(f"{tunable.description[:200]} {obstacle}".split()):
            gains.append(f"  # {''.join(filter(str.isprintable, remark))}")
        gains.append(f"  # {line}" if obstacle else f"  {line}")
        active += not obstacle
    if not active:
        raise UsageError(
            f"No parameter of {node} has a range that is safe to guess. "
            "Choose the bounds yourself, starting from:\ngains:\n" + "\n".join(gains)
        )
    topic = joint_topics[0] if joint_topics else "/joint_states"
    lines = [
        f"# A starter config for {node}. Edit it, then run: glispr check --live THIS_FILE",
        "",
        "# Keep the 2 to 6 gains that matter, and delete the rest.",
        "# `initial` is what the node holds now, and must be safe.",
        "# The bounds are a cautious guess: widen them where you know better.",
        "gains:",
        *gains,
        "",
        "budget: 30  # The number of runs that you will judge.",
        "",
        "robot:",
        f"  node: {node}",
        "  # How one run is made. `manual`: you move the robot, then press the `done` key. Or:",
        "  #   {service: /NAME}  a std_srvs/Trigger that replies when the motion is over",
        "  #   {command: [program, argument]}",
        "  #   {duration: 5}     seconds of whatever the robot is doing",
        *([f"  # Trigger services that run now: {', '.join(triggers[:12])}"] if triggers else []),
        "  experiment: manual",
        "  # A std_srvs/Trigger that stops the motion, called on a pause or a broken limit.",
        "  # stop_service: /NAME",
        "  # Signals to plot. One that leaves its `min` or `max` ends the run as unsafe.",
        "  # record:",
        f'  #   position: {{topic: {topic}, field: "position[0]", min: -1.5, max: 1.5}}',
    ]
    return "\n".join(lines) + "\n"


def _gain_line(name: str, tunable: Tunable) -> tuple[str, str]:
    """The gain's entry, and why it must stay switched off, if it must."""
    value, is_integer = tunable.value, isinstance(tunable.value, int)
    low, high = sorted((value / SPREAD, value * SPREAD)) if value else (0, 1)
    low, high = max(low, tunable.lowest), min(high, tunable.highest)
    if is_integer:
        low, high = -int(-low // 1), int(high // 1)
    else:
        low, high = float(low), float(high)
    keys = {"min": yaml_number(low), "max": yaml_number(high)}
    if is_integer:
        keys["type"] = "integer"
    elif low > 0:
        keys["scale"] = "log"
    keys["initial"] = yaml_number(value)
    if (target := str(ParameterTarget(tunable.parameter, tunable.element))) != name:
        keys["parameter"] = json.dumps(target)
    line = f"{yaml_key(name)}: {{{', '.join(f'{key}: {text}' for key, text in keys.items())}}}"

    if not value:
        return line, "It is 0 now, which says nothing of its scale: choose `max` yourself."
    if tunable.step not in (0, 1 if is_integer else 0):
        return line, f"The node takes only steps of {tunable.step}, which a gain cannot follow."
    if not low <= value <= high or low == high or abs(value) > 1e12:
        return line, "Its value and its declared range leave no room to guess bounds."
    return line, ""
