"""What each key does now, and whether it moves the robot."""

from __future__ import annotations

from typing import NamedTuple

from glispr_ros.msg import Status
from glispr_ros.ui.desk.keys import TUNER_KEYS

_LABELS = {key.action: key.label for key in TUNER_KEYS}


class Offer(NamedTuple):
    label: str
    effect: str
    moves: bool = False


def offers_for(status: Status) -> dict[str, Offer]:
    """The answers and commands that the tuner takes in this state, in the order of the keys."""
    taken = {*status.choices, *status.commands}
    if status.state == Status.STATE_PAUSED:
        taken.discard("pause")
    return {action: _offer(action, status) for action in _LABELS if action in taken}


def _offer(action: str, status: Status) -> Offer:
    label = _LABELS[action]
    running = status.state == Status.STATE_RUNNING
    if action == "unsafe":
        if status.is_reference:
            return Offer("Best is unsafe", "bans the best gains")
        return Offer(label, "stops, bans gains" if running else "bans these gains")
    if action in status.choices:
        if status.answered + 1 >= status.budget:
            return Offer(label, "ends the session")
        return Offer(label, "moves the robot", moves=True)
    if action == "start" and status.question_open:
        return Offer("Ask again", "no motion")
    if action in ("start", "repeat", "replay_best"):
        return Offer(label, "moves the robot", moves=True)
    effects = {
        "pause": "cancels the run" if running else "holds the session",
        "done": "ends this run",
        "skip": "drops these gains",
        "undo": "stops, goes back" if running else "goes back one",
        "finish": "keeps the best",
    }
    return Offer(label, effects[action])
