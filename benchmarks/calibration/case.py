"""One tuning job: a loop, a box around its optimum, starting gains and a simulated operator."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

import numpy as np

from .loop import Loop

UNSAFE_EXCESS = 3.0
SAME_WITHIN = 0.05
INITIAL_EXCESS = (0.7, 1.5)
INTEGER_DECADES = 1.0

Values = dict[str, float]


class Case:
    """A loop in a box that `seed` shifts, so that the optimum is anywhere in its middle 70%."""

    def __init__(self, loop: Loop, seed: int) -> None:
        self.loop, self.seed = loop, seed
        self.names = list(loop.optimum)
        self.integer = np.array([isinstance(value, int) for value in loop.optimum.values()])
        self._lowest_score = loop.score(list(loop.optimum.values()))

        random = self.random("box")
        decades = np.where(self.integer, INTEGER_DECADES, loop.decades)
        place = random.uniform(0.15, 0.85, len(self.names))
        lower = np.array(list(loop.optimum.values())) * 10 ** (-place * decades)
        upper = lower * 10**decades
        self.lower = np.where(self.integer, np.ceil(lower), lower)
        self.upper = np.where(self.integer, np.ceil(upper), upper)

        while True:
            self.initial = self.values(random.random(len(self.names)))
            if INITIAL_EXCESS[0] <= self.excess(self.initial) <= INITIAL_EXCESS[1]:
                break

    def random(self, purpose: str) -> np.random.Generator:
        """A generator of its own for each loop, seed and purpose."""
        return np.random.default_rng(
            [self.seed, zlib.crc32(f"{self.loop.name} {purpose}".encode())]
        )

    def values(self, unit: np.ndarray) -> Values:
        """The gains at a point of the unit box, which is log-scaled."""
        gains = np.clip(self.lower * (self.upper / self.lower) ** unit, self.lower, self.upper)
        return {
            name: round(gain) if integer else gain
            for name, gain, integer in zip(self.names, gains.tolist(), self.integer, strict=True)
        }

    def unit(self, values: Values) -> np.ndarray:
        """The inverse of `values`."""
        gains = np.array([values[name] for name in self.names])
        return np.log(gains / self.lower) / np.log(self.upper / self.lower)

    def excess(self, values: Values) -> float:
        """The score above the optimum: 0.1 is about 10% more cost."""
        return self.loop.score([values[name] for name in self.names]) - self._lowest_score


@dataclass(frozen=True)
class Operator:
    """Sees the difference of two scores through noise, and sometimes presses the wrong key."""

    noise: float = 0.15
    wrong_keys: float = 0.0

    def compare(self, difference: float, random: np.random.Generator) -> str:
        """The answer for a candidate whose score is `difference` above the reference's."""
        seen = difference + self.noise * random.standard_normal()
        slipped = random.random() < self.wrong_keys
        if slipped:
            return "worse" if seen < 0 else "better"
        if abs(seen) < SAME_WITHIN:
            return "same"
        return "better" if seen < 0 else "worse"
