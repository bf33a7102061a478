"""Which gains the robot holds: a candidate during its run, and safe ones at all other times."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from glispr_ros.config.job import Config, Values
from glispr_ros.config.parameters import (
    parameter_faults,
    parameter_names,
    with_gains,
    with_tuned_elements,
)
from glispr_ros.ros.calls import CallError
from glispr_ros.runner.controller import Controller, differences
from glispr_ros.runner.debt import Debt
from glispr_ros.session.state import RobotParameters


class GainKeeper:
    """Safe gains are the best so far, or the robot's original ones while there is no best."""

    def __init__(
        self,
        controller: Controller,
        config: Config,
        original: dict[str, Any],
        best: Values,
        debt: Debt,
    ) -> None:
        """Changes nothing on the robot. Without `original`, what it holds now is the original."""
        self._controller, self._config, self._debt = controller, config, debt
        self._held = self._read()
        self.original = RobotParameters(controller.name, original or self._held)
        self._resting_best = best
        self._tripped: set[Values] = set()
        self._unsettled = False
        self._earlier: dict[str, Any] | None = None

    def adopt_leftover(self, suspects: Sequence[Values]) -> bool:
        """Whether an earlier runner died with one of these in place. `settle` then removes it."""
        config, held = self._config, self._held
        is_original = not differences(with_tuned_elements(config, held, self.original.values), held)
        self._unsettled = not is_original and any(
            not differences(with_gains(config, held, values), held)
            for values in suspects
            if values not in ((), self._resting_best)
        )
        return self._unsettled

    def check_ready(self) -> None:
        """Raises unless the controller could take a candidate now. It changes nothing."""
        self._held = self._read()

    def remarks(self) -> list[str]:
        """Sentences for the note of the run that has just ended."""
        return []

    def held_metrics(self) -> dict[str, float]:
        return {}

    def parting_words(self) -> str:
        return ""

    def apply(self, values: Values) -> None:
        """Puts a candidate in place. If that fails, `settle` puts the earlier values back."""
        self._held = self._earlier = self._read()
        candidate = with_gains(self._config, self._held, values)
        self._debt.owe_gains(candidate, self._safe(self._resting_best))
        self._unsettled = True
        self._controller.write(candidate)
        self._earlier = None

    def confirm(self, values: Values) -> None:
        """Raises unless the robot has held the candidate to the end of the run."""
        self._held = self._read()
        if wrong := differences(with_gains(self._config, self._held, values), self._held):
            raise CallError(
                f"The gains changed during the run: {'; '.join(wrong)}. "
                f"Did {self._controller.name} restart?"
            )

    def note_trip(self, values: Values) -> None:
        self._tripped.add(values)

    def settle(self, best: Values) -> None:
        """Puts the safe gains in place, if a run or a new best calls for it."""
        if not self._unsettled and best == self._resting_best:
            return
        # After a run there is no time to read first, and the controller may be too busy to answer.
        if not self._unsettled:
            self._held = self._read()
        self._unsettled = True
        is_undone = self._earlier is not None and best == self._resting_best
        safe = self._earlier if self._earlier and is_undone else self._safe(best)
        with suppress(CallError):  # A full disk must not keep the safe gains from the robot.
            self._debt.owe_gains({} if self._debt.owed.put else self._held, safe)
        self._controller.write(safe)
        self._debt.clear_gains()
        self._unsettled, self._earlier, self._resting_best = False, None, best

    def _safe(self, best: Values) -> dict[str, Any]:
        if best and best not in self._tripped:
            return with_gains(self._config, self._held, best)
        return with_tuned_elements(self._config, self._held, self.original.values)

    def _read(self) -> dict[str, Any]:
        held = self._controller.read(parameter_names(self._config))
        if faults := parameter_faults(self._config, held):
            raise CallError(" ".join(faults))
        return held
