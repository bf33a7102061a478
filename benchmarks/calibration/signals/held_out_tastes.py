"""Operators who mind what the engine has no fault for. No constant was chosen on them."""

from __future__ import annotations

import numpy as np

from .motion import Motion
from .tastes import Taste, Term, halves, rms


def thrifty(motion: Motion, _: Motion) -> list[Term]:
    """It counts the work that the motors do, and minds a small error nearly like a large one."""
    work = np.abs(motion.commands[:, 1:] * np.diff(motion.errors)).sum(axis=1)
    return [Term(np.sqrt(np.abs(motion.errors)).mean(axis=1), 0.7), Term(work, 0.4)]


def listening(motion: Motion, _: Motion) -> list[Term]:
    """It hears a hum of the motors in one band, and looks only after the first sixth of the run."""
    ticks = motion.commands.shape[1]
    pitches = np.fft.rfftfreq(ticks)
    spectrum = np.abs(np.fft.rfft(motion.commands)) / ticks
    hum = rms(spectrum * np.exp(-(((pitches - 0.1) / 0.05) ** 2)))
    seen = np.percentile(np.abs(motion.errors[:, ticks // 6 :]), 85, axis=1)
    return [Term(hum, 0.4), Term(seen, 0.6, 0.02)]


def riding(motion: Motion, _: Motion) -> list[Term]:
    """A passenger feels the worst jerk, and notices only large errors."""
    jerks = np.diff(motion.errors, 3, prepend=motion.errors[:, :1].repeat(3, axis=1))
    large = (np.abs(motion.errors) ** 3).mean(axis=1) ** (1 / 3)
    return [Term(np.abs(jerks).max(axis=1), 0.25), Term(large, 1.0)]


def lopsided(motion: Motion, usual: Motion) -> list[Term]:
    """Time spent past the target counts five times, and each reversal of the motors grates."""
    error = np.maximum(motion.errors, -5 * motion.errors).mean(axis=1)
    moves = np.diff(motion.commands)
    reversals = np.sqrt(np.maximum(-moves[:, 1:] * moves[:, :-1], 0)).mean(axis=1)
    return [Term(error, 0.8), Term(reversals, 0.2, 1e-3 * float(rms(usual.commands).max()))]


def lively(motion: Motion, _: Motion) -> list[Term]:
    """It likes a step to overshoot by a fifth, and to be back soon after a load."""
    step, load = halves(motion.errors)
    since = np.arange(load.shape[1]) / load.shape[1]
    return [
        Term(np.hypot(step.min(axis=1) + 0.2, 0.05), 0.3, 0.12),
        Term(np.sqrt(np.abs(step) * np.abs(step[:, :1].round() - step)).mean(axis=1), 0.4, 0.02),
        Term(rms(load * since), 0.3, 0.01),
    ]


def rattled(motion: Motion, usual: Motion) -> list[Term]:
    """A part that no sensor watches rattles, unless two gains keep a certain ratio."""
    ratios = motion.gains / usual.gains
    rattle = 0.1 + np.log(2 * ratios[-1:] / ratios[:1]) ** 2
    return [
        Term(rattle, 0.4),
        Term(np.abs(motion.errors).mean(axis=1), 0.5),
        Term(motion.commands.std(axis=1), 0.2),
    ]


HELD_OUT_TASTES: tuple[Taste, ...] = (thrifty, listening, riding, lopsided, lively, rattled)
