"""Nav2's MPPI controller. The critics that keep it from obstacles are left as they are."""

from __future__ import annotations

from glispr_ros.config.starter.bounds import Pick, scaled
from glispr_ros.config.starter.navigation import only, plugins, route_page
from glispr_ros.config.starter.survey import Kind, Survey

_SAMPLING = {"temperature": 5, "vx_std": 2.5, "wz_std": 2.5}
"""Each with the factor by which it may move either way."""
_CRITICS = {"PathAlignCritic": "path_align", "PathFollowCritic": "path_follow"}


def _picks(survey: Survey, plugin: str) -> list[Pick]:
    picks = [
        scaled(name, [tunable], 1 / factor, factor)
        for name, factor in _SAMPLING.items()
        if (tunable := survey.tunable(f"{plugin}.{name}"))
    ]
    for critic, name in _CRITICS.items():
        if tunable := survey.tunable(f"{plugin}.{critic}.cost_weight"):
            pick = scaled(name, [tunable], 1 / 3, 3)
            is_listed = critic in survey.values.get(f"{plugin}.critics", [])
            if not is_listed or survey.values.get(f"{plugin}.{critic}.enabled") is False:
                pick = pick.off(f"It would go unused: {critic} is not in use.")
            picks.append(pick)
    return picks


def _parts(survey: Survey) -> list[str]:
    names = plugins(survey, "MPPIController")
    return [name for name in names if any(pick.is_on for pick in _picks(survey, name))]


def _write(survey: Survey, chosen: list[str]) -> str:
    plugin = only(chosen)
    forward, backward, turn = (
        abs(survey.values.get(f"{plugin}.{name}", 0.0)) for name in ("vx_max", "vx_min", "wz_max")
    )
    remark = "Heavier path critics outweigh those for obstacles. Leave room beside the route."
    title, picks = f"the {KIND.title} {plugin}", _picks(survey, plugin)
    return route_page(survey, title, remark, picks, max(forward, backward), turn)


KIND = Kind("Nav2 MPPI", _parts, _write)
