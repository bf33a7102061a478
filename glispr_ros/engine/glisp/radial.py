"""The paper's six radial functions φ(εr), written in s = (εr)², which saves a square root."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array

_TINY = 1e-30


class Radial(NamedTuple):
    """φ as a function of s, and dφ/ds as a function of s and φ."""

    value: Callable[[Array], Array]
    slope: Callable[[Array, Array], Array]


RADIALS = {
    "inverse_quadratic": Radial(lambda s: 1 / (1 + s), lambda s, phi: -phi * phi),
    "multiquadratic": Radial(lambda s: np.sqrt(1 + s), lambda s, phi: 0.5 / phi),
    # It has a kink at its centre, where the slope is taken as zero.
    "linear": Radial(np.sqrt, lambda s, phi: 0.5 * phi / (s + _TINY)),
    "gaussian": Radial(lambda s: np.exp(-np.minimum(s, 200.0)), lambda s, phi: -phi),
    "thin_plate_spline": Radial(
        lambda s: 0.5 * s * np.log(s + _TINY), lambda s, phi: 0.5 * (np.log(s + _TINY) + 1)
    ),
    "inverse_multiquadratic": Radial(lambda s: 1 / np.sqrt(1 + s), lambda s, phi: -0.5 * phi**3),
}
