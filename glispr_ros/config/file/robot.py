"""Reads the `robot:` section."""

from __future__ import annotations

import math
import re

from glispr_ros.config.field_path import FieldPath, FieldPathError
from glispr_ros.config.file.entry import Entry, given
from glispr_ros.config.file.errors import clip
from glispr_ros.config.file.limits import MAX_NAME_LENGTH, MAX_SIGNALS
from glispr_ros.config.robot import Experiment, Robot, Signal

_REQUIRED = ("node", "experiment")
_OPTIONAL = ("stop_service", "record")
ROBOT_KEYS = _REQUIRED + _OPTIONAL

_ROBOT = "`node:` and `experiment:` under `robot:`"
_EXPERIMENT = "one of {service: /name}, {command: [program, argument]}, {duration: 5} or manual"
_SIGNAL = 'each signal like `position: {topic: /joint_states, field: "position[0]"}`'
_ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def read_robot(section: Entry) -> Robot:
    """How to reach the controller, run an experiment and watch it."""
    fields = section.fields(_ROBOT, _REQUIRED, _OPTIONAL)
    stop = given(fields, "stop_service")
    robot = Robot(
        node=_read_ros_name(fields["node"], "node", "/pid_controller"),
        experiment=_read_experiment(fields["experiment"]),
        stop_service=_read_ros_name(stop, "service", "/halt") if stop else None,
        record=_read_record(fields["record"]) if "record" in fields else (),
    )
    if stop and robot.stop_service == robot.experiment.service:
        raise stop.error(
            "This service starts the experiment, so a stop would move the robot. "
            "Name one that halts it, or remove the key."
        )
    return robot


def _read_ros_name(entry: Entry, kind: str, example: str) -> str:
    name = entry.text(f"the name of a {kind}, such as {example}")
    if not _ROS_NAME.fullmatch(name) or len(name) > MAX_NAME_LENGTH:
        raise entry.error(
            f"'{clip(name)}' is not a valid {kind} name. Write it as `ros2 {kind} list` does, "
            f"like {example}: words of letters, digits and underscores that start with no digit, "
            f"joined by single slashes, up to {MAX_NAME_LENGTH} characters."
        )
    return name


def _read_experiment(entry: Entry) -> Experiment:
    if not entry.is_section:
        if entry.text(_EXPERIMENT).lower() != "manual":
            raise entry.expected(_EXPERIMENT)
        return Experiment("manual")
    if "manual" in entry.keywords(_EXPERIMENT):
        raise entry.error("`manual` takes no value and stands alone. Write `experiment: manual`.")
    fields = entry.fields(_EXPERIMENT, optional=("service", "command", "duration"))
    if len(fields) != 1:
        found = " and ".join(fields) or "none"
        raise entry.error(f"An experiment is of one kind, but has {found}. Write {_EXPERIMENT}.")
    if "service" in fields:
        return Experiment("service", _read_ros_name(fields["service"], "service", "/run_step"))
    if "command" in fields:
        return Experiment("command", command=_read_command(fields["command"]))
    return Experiment("duration", duration=fields["duration"].seconds())


def _read_command(entry: Entry) -> tuple[str, ...]:
    what = "a list with the program and each argument apart, like [ros2, run, my_robot, step]"
    words = tuple(item.verbatim("one argument, in quotes") for item in entry.items())
    if not words or not words[0].strip():
        raise entry.error(f"The program is missing. Write {what}.")
    if not entry.is_list and len(words[0].split()) > 1:
        raise entry.error(f"No shell runs the command or splits it into words. Write {what}.")
    return words


def _read_record(section: Entry) -> tuple[Signal, ...]:
    entries = section.children(_SIGNAL)
    if len(entries) > MAX_SIGNALS:
        raise section.error(
            f"There are {len(entries)} signals, and the limit is {MAX_SIGNALS}. Remove some."
        )
    return tuple(_read_signal(name, entry) for name, entry in entries.items())


def _read_signal(name: str, entry: Entry) -> Signal:
    if not name or not name.isprintable() or "\ufffd" in name or len(name) > MAX_NAME_LENGTH:
        raise entry.error(f"Name the signal with 1 to {MAX_NAME_LENGTH} printable characters.")
    fields = entry.fields(_SIGNAL, ("topic", "field"), ("min", "max", "target", "timeout"))
    target, timeout = given(fields, "target"), given(fields, "timeout")
    signal = Signal(
        name,
        topic=_read_ros_name(fields["topic"], "topic", "/joint_states"),
        field=_read_field(fields["field"]),
        # A limit left blank is an error, because the user may believe that it guards the robot.
        minimum=fields["min"].number(allow=-math.inf) if "min" in fields else -math.inf,
        maximum=fields["max"].number(allow=math.inf) if "max" in fields else math.inf,
        target=target.number() if target else None,
        timeout=timeout.seconds() if timeout else Signal.timeout,
    )
    if signal.minimum >= signal.maximum:
        raise fields["min"].error(
            f"min ({signal.minimum:g}) must be below max ({signal.maximum:g}). Swap or widen them."
        )
    if target and not signal.minimum <= target.number() <= signal.maximum:
        raise target.error(
            f"{signal.target:g} is outside the limits, {signal.minimum:g} to {signal.maximum:g}, "
            "so a run that reached it would be unsafe. Correct the target or the limits."
        )
    if timeout and not signal.watched:
        timeout.notice("The timeout has no effect until the signal has a `min` or a `max`.")
    return signal


def _read_field(entry: Entry) -> str:
    try:
        return FieldPath.parse(entry.text('a field such as data or "position[0]"')).text
    except FieldPathError as error:
        raise entry.error(str(error)) from None
