"""The strategies by name."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

from .glisp import CGlisp, Glisp, GlispR
from .strategy import Strategy

STRATEGIES: Mapping[str, type[Strategy]] = MappingProxyType(
    {
        "glisp_r": GlispR,
        "glisp": Glisp,
        "c_glisp": CGlisp,
    }
)
