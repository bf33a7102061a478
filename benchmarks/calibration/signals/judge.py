"""One taste on one loop: the score of a run, and the gains that score best."""

from __future__ import annotations

import json
import math
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..loop import TICKS, Loop
from .motion import Motion, simulate
from .tastes import Taste, Term

OPTIMA = Path(__file__).with_name("optima.json")
SEARCHED_DECADES = 1.2
"""Boxes and optima lie within this distance of the loop's own optimum, or half for an integer."""
_WORST = 20.0
_ROOM = 0.6


class Judge:
    """Each pair of a loop and a taste has weights of its own, scattered around the taste's."""

    def __init__(self, loop: Loop, taste: Taste) -> None:
        self.loop, self.taste = loop, taste
        self.name = f"{loop.name} {taste.__name__}"
        self.usual = simulate(loop, list(loop.optimum.values()))
        terms = self._terms(self.usual)
        scatter = np.random.default_rng(zlib.crc32(self.name.encode())).normal(0, 0.4, len(terms))
        self._weights = [
            math.exp(own) * term.share / np.maximum(term.values, term.floor + 1e-9)
            for term, own in zip(terms, scatter, strict=True)
        ]
        errors = self.usual.errors
        self.limits = (errors.min(axis=1) - _ROOM, errors.max(axis=1) + _ROOM)
        """Of each axis's error. A run that passes one is stopped, and unsafe."""
        self.integer = np.array([isinstance(gain, int) for gain in loop.optimum.values()])
        reach = 10 ** (SEARCHED_DECADES / (1 + self.integer))
        self.bounds = (self.usual.gains / reach, self.usual.gains * reach)

    def score(self, motion: Motion) -> float:
        """The log of the run's cost."""
        if motion.diverged:
            return _WORST
        terms = zip(self._terms(motion), self._weights, strict=True)
        sizes = [float((term.values * weights).mean()) for term, weights in terms]
        return math.log(sum(size**self.loop.power for size in sizes))

    def trip(self, motion: Motion) -> int | None:
        """The first tick beyond a limit."""
        low, high = self.limits
        beyond = ((low > motion.errors.T) | (high < motion.errors.T)).any(axis=1)
        return int(np.argmax(beyond)) if beyond.any() else None

    def optimum(self) -> list[float]:
        """The best gains, as `search` found them earlier."""
        return json.loads(OPTIMA.read_text())[self.name]

    def search(self) -> list[float]:
        """The best gains that keep within the limits, by differential evolution and Nelder-Mead."""
        from scipy.optimize import differential_evolution, minimize

        def score(logs: Sequence[float]) -> float:
            motion = simulate(self.loop, self._gains(logs))
            return self.score(motion) + _WORST * (self.trip(motion) is not None)

        bounds, start = np.log(self.bounds).T, np.log(self.usual.gains)
        rough = differential_evolution(
            score, bounds, maxiter=25, popsize=6, seed=0, x0=start, polish=False, tol=1e-3
        )
        options = {"maxfev": 100 * len(start), "fatol": 1e-4, "xatol": 0.02, "adaptive": True}
        fine = minimize(score, rough.x, method="Nelder-Mead", bounds=bounds, options=options)
        return self._gains(fine.x)

    def _gains(self, logs: Sequence[float]) -> list[float]:
        pairs = zip(np.exp(logs).tolist(), self.integer, strict=True)
        return [round(gain) if integer else float(f"{gain:.4g}") for gain, integer in pairs]

    def _terms(self, motion: Motion) -> list[Term]:
        terms = self.taste(motion, self.usual)
        if self.usual.errors.shape[1] < TICKS:
            # Where a run ends at a goal, everyone minds how long it takes. Crawling must not pay.
            terms.append(Term(np.array([motion.errors.shape[1] ** 2.0]), 0.7))
        return terms
