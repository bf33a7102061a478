"""Which gains the robot holds: a candidate during its run, and safe ones at all other times."""

from __future__ import annotations

from collections.abc import Sequence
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
from glispr_ros.session.state import RobotParameters


class GainKeeper:
    """Safe gains are the best so far, or the robot's original ones while there is no best."""

    def __init__(
        self, controller: Controller, config: Config, original: dict[str, Any], best: Values
    ) -> None:
        """Changes nothing on the robot. Without `original`, what it holds now is the original."""
        self._controller, self._config = controller, config
        self._held = self._read()
        self.original = RobotParameters(controller.name, original or self._held)
        self._resting_best = best
        self._tripped: set[Values] = set()
        self._unsettled = False
        self._earlier: dict[str, Any] | None = None
        self.owed: dict[str, Any] = {}
        """The safe values, while an attempt to put them back has failed."""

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

    def apply(self, values: Values) -> None:
        """Puts a candidate in place. If that fails, `settle` puts the earlier values back."""
        self._held = self._earlier = self._read()
        self._unsettled = True
        self._controller.write(with_gains(self._config, self._held, values))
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
        if self._earlier is not None and best == self._resting_best:
            safe = self._earlier
        elif best and best not in self._tripped:
            safe = with_gains(self._config, self._held, best)
        else:
            safe = with_tuned_elements(self._config, self._held, self.original.values)
        self.owed = safe
        self._controller.write(safe)
        self.owed = {}
        self._unsettled, self._earlier, self._resting_best = False, None, best

    def _read(self) -> dict[str, Any]:
        held = self._controller.read(parameter_names(self._config))
        if faults := parameter_faults(self._config, held):
            raise CallError(" ".join(faults))
        return held
