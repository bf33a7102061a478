"""What a client knows at one moment. Nothing here changes once made, so any thread may read it."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from glispr_ros.msg import Status
from glispr_ros.session.results import Result
from glispr_ros.srv import GetSession

MOVING_STATES = (Status.STATE_PROPOSING, Status.STATE_RUNNING)


class Link(enum.Enum):
    SEARCHING = "no tuner is in sight"
    SEVERAL = "several tuners are in sight, and none is chosen"
    WAITING = "the chosen tuner has not been heard yet"
    LIVE = "the tuner is heard"
    GONE = "the tuner is heard no more"


@dataclass(frozen=True, eq=False)
class Comparison:
    """The two runs to look at. Either is None where there is none, or until it has arrived."""

    best: Result | None = None
    other: Result | None = None
    other_role: str = "candidate"
    """`candidate`, `unsafe run`, `failed run`, or `first run` once the session is finished."""


NO_COMPARISON = Comparison()


@dataclass(frozen=True, eq=False)
class Snapshot:
    link: Link = Link.SEARCHING
    tuner: str = ""
    tuners: tuple[str, ...] = ()
    has_namesake: bool = False
    """Another live tuner has the same name."""
    status: Status | None = None
    """The last one heard, which stays when the tuner is gone."""
    details: GetSession.Response | None = None
    comparison: Comparison = NO_COMPARISON

    @property
    def may_be_moving(self) -> bool:
        return self.status is not None and self.status.state in MOVING_STATES
