"""What a run is worth: what it may gain, and what its answer tells about other promising gains."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .answers import NOISE, normal_density
from .belief import Belief, Gaps

_INFORMATION_WEIGHT = 1.3


def expected_improvement(gaps: Gaps) -> Array:
    """E[max(0, −gap)]."""
    from scipy.special import ndtr

    spread = np.sqrt(gaps.variance)
    z = -gaps.mean / spread
    return np.maximum(spread * (normal_density(z) + z * ndtr(z)), 0.0)


def learning_worth(belief: Belief, gaps: Gaps, contenders: Gaps, best: Array) -> Array:
    """Expected improvement, plus how far the answer is expected to move the contenders' scores."""
    from scipy.special import ndtr

    spread = np.sqrt(gaps.variance + NOISE**2)
    z = gaps.mean / spread
    worse = np.clip(ndtr(z), 1e-6, 1 - 1e-6)
    # An answer that is a foregone conclusion moves nothing.
    surprise = normal_density(z) / np.sqrt(worse * (1 - worse))
    linked = np.sqrt((belief.covariance(gaps, contenders, best) ** 2).mean(axis=1))
    return expected_improvement(gaps) + _INFORMATION_WEIGHT * surprise * linked / spread
