"""Reads the `robot:` section."""

from __future__ import annotations

import math

from glispr_ros.config.field_path import FieldPath, FieldPathError
from glispr_ros.config.file.entry import Entry, given
from glispr_ros.config.file.errors import ConfigError
from glispr_ros.config.file.limits import MAX_NAME_LENGTH, MAX_SIGNALS
from glispr_ros.config.file.names import read_ros_name
from glispr_ros.config.file.steps import read_steps
from glispr_ros.config.robot import Robot, Signal
from glispr_ros.config.steps import TRIGGER, Action, Command, Publish, Service, Step

_REQUIRED = ("node", "experiment")
_OPTIONAL = ("prepare", "stop", "stop_service", "record")
ROBOT_KEYS = _REQUIRED + _OPTIONAL

_ROBOT = "`node:` and `experiment:` under `robot:`"
_SIGNAL = 'each signal like `position: {topic: /joint_states, field: "position[0]"}`'


def read_robot(section: Entry) -> Robot:
    """How to reach the controller, and how to make, stop and watch a run."""
    fields = section.fields(_ROBOT, _REQUIRED, _OPTIONAL)
    node = read_ros_name(fields["node"], "node", "/pid_controller")
    record = _read_record(fields["record"]) if "record" in fields else ()
    signals = [signal.name for signal in record]
    prepare = given(fields, "prepare")
    experiment = read_steps(fields["experiment"], signals, may_be_manual=True)
    robot = Robot(
        node,
        experiment,
        _read_stop(fields, signals, experiment),
        record,
        read_steps(prepare, signals) if prepare else (),
    )
    if not robot.stop and any(isinstance(step, Publish) for step in robot.prepare + experiment):
        fields["experiment"].notice(
            "Nothing can stop what a published message has begun. Add a `stop:` step."
        )
    return robot


def _read_stop(
    fields: dict[str, Entry], signals: list[str], experiment: tuple[Step, ...]
) -> tuple[Step, ...]:
    entry, service = given(fields, "stop"), given(fields, "stop_service")
    steps = read_steps(entry, signals) if entry else ()
    if service:
        name = read_ros_name(service, "service", "/halt")
        steps = (Service(name, type=TRIGGER, places={(): service.place}), *steps)
    for step in steps:
        if _does_the_same(step, experiment[0]):
            raise ConfigError(
                f"{step.place()}: This starts the experiment, so a stop would move the robot. "
                "Name what halts it, or remove the key."
            )
    return steps


def _does_the_same(step: Step, start: Step) -> bool:
    """A message does not count, since one that holds the robot may well stop it too."""
    if isinstance(start, Service | Action) and isinstance(step, type(start)):
        return (step.name, step.fields) == (start.name, start.fields)
    return isinstance(start, Command) and step == start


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
        topic=read_ros_name(fields["topic"], "topic", "/joint_states"),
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
