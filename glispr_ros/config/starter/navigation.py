"""What the plugins of Nav2's controller_server share: a route that only the user can know."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from glispr_ros.config.starter.bounds import TODO, Pick, tidy
from glispr_ros.config.starter.survey import Survey
from glispr_ros.config.starter.text import entry, page, record
from glispr_ros.errors import UsageError

_HEADROOM = 1.5
_RECOVERY_SPEED, _RECOVERY_TURN = 0.3, 1.0
"""How fast Nav2's own recoveries back up and spin, in m/s and rad/s."""


def plugins(survey: Survey, class_name: str) -> list[str]:
    """The names under which the server has loaded that class."""
    return [
        name
        for name in survey.values.get("controller_plugins", [])
        if str(survey.values.get(f"{name}.plugin")).endswith(class_name)
    ]


def only(chosen: Sequence[str]) -> str:
    if len(chosen) > 1:
        raise UsageError(f"A route uses one plugin. Name only one of {', '.join(chosen)}.")
    return chosen[0]


def route_page(
    survey: Survey, title: str, remark: str, picks: Sequence[Pick], speed: float, turn: float
) -> str:
    """`speed` and `turn` are the most that the plugin commands."""
    pose = {"position": {"x": TODO, "y": TODO}, "orientation": {"z": 0, "w": 1}}
    goal = {"pose": {"header": {"frame_id": "map"}, "pose": pose}}
    drive = {"action": survey.beside("navigate_to_pose"), "goal": goal}
    # Not cmd_vel: it is silent without a goal, and its type differs between distributions.
    topic = survey.beside(survey.values.get("odom_topic") or "odom")

    def signal(field: str, most: float) -> dict[str, Any]:
        most = tidy(_HEADROOM * most)
        return {"topic": topic, "field": f"twist.twist.{field}", "min": -most, "max": most}

    signals = {
        "speed": signal("linear.x", max(speed, _RECOVERY_SPEED)),
        "turn_rate": signal("angular.z", max(turn, _RECOVERY_TURN)),
    }
    remarks = [
        f"Only you can know a safe route. Replace each {TODO} with a place on the map, in m.",
        "Each run drives to the start on the safe gains, then to the goal. A stop cancels it.",
        remark,
    ]
    robot = [
        *entry("prepare", drive, "The start of the route."),
        *entry("experiment", drive, "Its end. A short route with a bend shows the most."),
        *record(signals, "A run that leaves a `min` or a `max` is stopped, as unsafe."),
        "experiment_timeout: 300",
    ]
    return page(survey.node, f"{title} on {survey.node}", remarks, picks, robot)
