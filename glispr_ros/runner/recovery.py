"""Pays what an earlier runner left owing, from its note alone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from glispr_ros.runner.controller import differences
from glispr_ros.runner.debt import Debt, Note
from glispr_ros.runner.robot_link import RobotLink


class Recovery:
    """A fresh note gets its stop at once. An old one acts only if its candidate is still there."""

    def __init__(self, note: Note, robot: RobotLink, debt: Debt) -> None:
        self.note, self.robot, self._debt = note, robot, debt
        self.is_restored = self._has_stopped = False
        if note.is_fresh:
            self._stop()

    def restore(self) -> str:
        """Raises CallError until the gains are put right. Returns what it has to tell."""
        owed, controllers = self.note.owed, self.robot.controllers
        held = controllers.read_set_ones(list(owed.safe)) if owed.safe else {}
        if self.note.is_fresh:
            is_as_left = all(_holds(held, owed.put, n) or _holds(held, owed.safe, n) for n in held)
        else:
            is_as_left = all(_holds(held, owed.put, name) for name in owed.put) and not all(
                _holds(held, owed.safe, name) for name in held
            )
        if is_as_left and len(held) == len(owed.safe):
            self._stop()
            words = "An earlier runner left its run unfinished, and that is put right."
            if owed.safe:
                controllers.write(owed.safe)
        else:
            words = "An earlier runner left a note, but the robot has moved on. Its gains stay."
        self._debt.clear_gains()
        if not self._has_stopped:
            self._debt.clear_stop()
        self.is_restored = True
        return words

    def _stop(self) -> None:
        if self.note.owed.stop and not self._has_stopped:
            self._has_stopped = True
            self.robot.stop_inherited(self.note.owed.goals)


def _holds(held: Mapping[str, Any], values: Mapping[str, Any], name: str) -> bool:
    return name in held and name in values and not differences({name: values[name]}, held)
