"""Reads the `gains:` section."""

from __future__ import annotations

import re

from glispr_ros.config.file.document import Node
from glispr_ros.config.file.entry import Entry, given
from glispr_ros.config.file.errors import clip
from glispr_ros.config.file.limits import MAX_NAME_LENGTH
from glispr_ros.config.job import ParameterTarget
from glispr_ros.engine import Gain

_EXAMPLE = "each gain like `kp: {min: 1, max: 500}`"
_INTEGER_TYPES = ("integer", "int")
_REAL_TYPES = ("real", "float", "double")
_TARGET = re.compile(r"""([^\s\[\],;"']+)(?:\[ *([0-9]{1,6}) *\])?""")


def read_gains(section: Entry) -> tuple[tuple[Gain, ...], dict[str, tuple[ParameterTarget, ...]]]:
    """The gains, and the parameters that each of them feeds."""
    if section.is_empty:
        raise section.error(f"There is nothing to tune. Write {_EXAMPLE}, indented below.")
    gains = []
    parameters = {}
    feeders = _Feeders()
    for name, entry in section.children(_EXAMPLE).items():
        fields = entry.fields(_EXAMPLE, ("min", "max"), ("initial", "scale", "type", "parameter"))
        gains.append(_read_gain(name, fields))
        targets = (given(fields, "parameter") or _own_name(name, entry)).items()
        parameters[name] = tuple(feeders.claim(target, name) for target in targets)
    return tuple(gains), parameters


def _read_gain(name: str, fields: dict[str, Entry]) -> Gain:
    scale, kind, initial = (given(fields, key) for key in ("scale", "type", "initial"))
    return Gain(
        name,
        fields["min"].number(),
        fields["max"].number(),
        scale=scale.keyword(("linear", "log")) if scale else "linear",
        integer=kind is not None and kind.keyword(_REAL_TYPES + _INTEGER_TYPES) in _INTEGER_TYPES,
        initial=initial.number() if initial else None,
    )


def _own_name(name: str, gain: Entry) -> Entry:
    if not _TARGET.fullmatch(name):
        raise gain.error("This name cannot be a parameter's. Rename the gain, or add `parameter:`.")
    return Entry(Node(name, gain.node.line), gain.source, gain.key)


class _Feeders:
    """Remembers which gain feeds what, so that no value is set twice."""

    def __init__(self) -> None:
        self._gains: dict[str, dict[int | None, str]] = {}

    def claim(self, entry: Entry, gain: str) -> ParameterTarget:
        target = _read_target(entry)
        by_index = self._gains.setdefault(target.name, {})
        if target.index is None:
            rival = next(iter(by_index.values()), None)
        else:
            rival = by_index.get(target.index, by_index.get(None))
        if rival is not None:
            raise entry.error(
                f"{target} is already fed by the gain '{clip(rival)}'. "
                "Name each parameter, or each element of an array, only once."
            )
        by_index[target.index] = gain
        return target


def _read_target(entry: Entry) -> ParameterTarget:
    what = 'a parameter such as gains.joint1.p, an element such as "mass[2]", or a list of them'
    text = entry.text(what)
    match = _TARGET.fullmatch(text)
    if not match or not text.isprintable():
        raise entry.expected(what)
    if len(match[1]) > MAX_NAME_LENGTH:
        raise entry.error(f"The name is past the limit of {MAX_NAME_LENGTH} characters. Check it.")
    return ParameterTarget(match[1], int(match[2]) if match[2] else None)
