"""One recorded signal: its samples during a run, and what is wrong with them."""

from __future__ import annotations

import math
from typing import Any

from glispr_ros.config.field_path import ElementMissing, FieldPath, FieldPathError
from glispr_ros.config.robot import Signal
from glispr_ros.signals.thinning import ThinnedSeries
from glispr_ros.signals.trace import Trace


class Channel:
    """All times are on the steady clock."""

    def __init__(self, signal: Signal) -> None:
        self.signal = signal
        self._path = FieldPath.parse(signal.field)
        self._value, self._heard, self._stamp = 0.0, -math.inf, 0.0
        self._series = ThinnedSeries()
        self._start = self._elapsed = 0.0
        self._recording = False
        self.wrong_field = ""
        self._missing_element = ""

    def begin(self, now: float) -> None:
        self._series, self._start, self._recording = ThinnedSeries(), now, True

    def end(self) -> Trace | None:
        self._recording = False
        if not self._series:
            return None
        signal = self.signal
        time, values = self._series.arrays()
        return Trace(
            time,
            values,
            target=signal.target,
            min=signal.minimum,
            max=signal.maximum,
            name=signal.name,
        )

    def take(self, message: Any, arrival: float) -> str:
        """Takes a message. During a run, returns how it breaks a limit, if it does."""
        try:
            value = self._path.read(message)
        except ElementMissing as error:
            self._missing_element = str(error)
            return ""
        except FieldPathError as error:
            self.wrong_field = f"robot.record.{self.signal.name}: {error}"
            return ""
        in_run = self._recording and arrival >= self._start
        if in_run:
            self._series.append(self._advance(message, arrival), value)
        # With no limits, a field that is never filled in says nothing about the gains.
        is_judged = self.signal.watched or (math.isfinite(self._value) and self._heard > -math.inf)
        self._value, self._heard = value, arrival
        return self._breach(value) if in_run and is_judged else ""

    def standing_breach(self, since: float = -math.inf) -> str:
        """How the newest sample breaks a limit, if it came after `since`."""
        return self._breach(self._value) if self.signal.watched and self._heard > since else ""

    def silence(self, now: float) -> str:
        """Why a watched signal can no longer be trusted to guard the run."""
        waited = now - max(self._heard, self._start)
        if not self.signal.watched or waited <= self.signal.timeout:
            return ""
        if not self._series:
            return self.absence()
        return f"The signal {self.signal.name} stopped for over {self.signal.timeout:g} s."

    def absence(self) -> str:
        if self._series:
            return ""
        cause = self.wrong_field or self._missing_element
        return f"No sample of {self.signal.name} came on {self.signal.topic}. {cause}".strip()

    def _breach(self, value: float) -> str:
        signal = self.signal
        if not math.isfinite(value):
            return f"{signal.name} was {value}, which is not a number to trust."
        if value > signal.maximum:
            return f"{signal.name} reached {value:.6g}, above its limit of {signal.maximum:g}."
        if value < signal.minimum:
            return f"{signal.name} reached {value:.6g}, below its limit of {signal.minimum:g}."
        return ""

    def _advance(self, message: Any, arrival: float) -> float:
        """The sample's time in the run. Header stamps, where sane, take out network jitter."""
        header_time = getattr(getattr(message, "header", None), "stamp", None)
        stamp = header_time.sec + 1e-9 * header_time.nanosec if header_time else 0.0
        waited = max(0.0, arrival - self._heard)
        if not self._series:
            self._elapsed = arrival - self._start
        elif 0 < stamp - self._stamp < waited + 1.0:
            self._elapsed += stamp - self._stamp
        else:
            self._elapsed += waited
        self._stamp = stamp
        return self._elapsed
