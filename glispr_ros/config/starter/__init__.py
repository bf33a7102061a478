"""Writes a starter config from what was seen of a running node.

Each known controller is one module with a `KIND`. To add another, write one and list it in `KINDS`.
"""

from __future__ import annotations

from collections.abc import Sequence

from glispr_ros.config.starter import admittance, mppi, pid, pure_pursuit, trajectory
from glispr_ros.config.starter.plain import MAX_ACTIVE, starter_config
from glispr_ros.config.starter.survey import Kind, Survey, Tunable

KINDS: Sequence[Kind] = (pid.KIND, trajectory.KIND, admittance.KIND, pure_pursuit.KIND, mppi.KIND)

__all__ = ["KINDS", "MAX_ACTIVE", "Kind", "Survey", "Tunable", "kind_of", "starter_config"]


def kind_of(survey: Survey) -> Kind | None:
    """The known controller, if the node is one and `--match` has left any of its gains."""
    return next((kind for kind in KINDS if kind.parts(survey)), None)
