"""The settings of GLISp-r, GLISp and C-GLISp. The defaults are those of the paper's experiments."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.util import find_spec

from .. import limits
from ..errors import SettingsError
from ..settings import choice, number, optional, sequence, setting, whole
from .radial import RADIALS
from .solvers import SOLVERS

_SHAPES = (0.1, 0.1668, 0.2783, 0.4642, 0.7743, 1.0, 1.2915, 2.1544, 3.5938, 5.9948, 10.0)
_SHAPE = number(1e-3, 1e3)


@dataclass(frozen=True)
class SharedSettings:
    """What the three methods have in common."""

    initial_samples: int | None = setting(None, optional(whole(2, limits.MAX_BUDGET)))
    """N_init, with the `initial` gains among them. None means four a gain."""
    radial: str = setting("inverse_quadratic", choice(RADIALS))
    """φ."""
    shape: float = setting(1.0, _SHAPE)
    """ε, until the first recalibration."""
    regularization: float = setting(1e-6, number(0, 1e6))
    """λ. Zero makes the fit an LP."""
    tolerance: float = setting(1e-2, number(1e-9, 1e3))
    """σ."""
    best_weight: float = setting(10.0, number(1e-3, 1e6))
    """r for a comparison that involves the best. It is 1 for the others."""
    recalibrate_at: tuple[int, ...] = setting(
        (1, 50, 100), sequence(whole(1, limits.MAX_BUDGET), shortest=0)
    )
    """K_R: iterations, counted from 1 after the initial design."""
    shapes: tuple[float, ...] = setting(_SHAPES, sequence(_SHAPE))
    """E_LOOCV."""
    solver: str = setting("builtin", choice(SOLVERS))
    unsafe_weight: float = setting(2.0, number(0, 1e6))
    """The weight of the probability of being unsafe in the acquisition function."""

    def __post_init__(self) -> None:
        if 0 < self.regularization < 1e-12:
            raise SettingsError(
                f"engine.regularization must be 0 or at least 1e-12, not {self.regularization}.",
                ("engine", "regularization"),
            )
        if self.solver == "osqp" and find_spec("osqp") is None:
            raise SettingsError(
                "engine.solver is osqp, which is not installed. Run `pip install osqp`, "
                "or remove the setting.",
                ("engine", "solver"),
            )


@dataclass(frozen=True)
class GlispRSettings(SharedSettings):
    """The settings of `glisp_r`."""

    delta_cycle: tuple[float, ...] = setting((0.95, 0.7, 0.35, 0.0), sequence(number(0, 1)))
    """Δ_cycle: 1 only exploits, and 0 only explores."""
    clusters: int = setting(5, whole(1, 50))
    """K_aug."""


@dataclass(frozen=True)
class GlispSettings(SharedSettings):
    """The settings of `glisp` and `c_glisp`."""

    delta: float = setting(2.0, number(0, 1e6))
    """δ, the weight of exploration."""
