"""The strategies by name."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

from .careful import Careful
from .glisp.strategy import CGlisp, Glisp, GlispR
from .strategy import Strategy

STRATEGIES: Mapping[str, type[Strategy]] = MappingProxyType(
    {
        "glisp_r": GlispR,
        "careful": Careful,
        "glisp": Glisp,
        "c_glisp": CGlisp,
    }
)
