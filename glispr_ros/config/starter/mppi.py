"""Nav2's MPPI controller. The critics that keep it from obstacles are left as they are."""

from __future__ import annotations

from glispr_ros.config.starter.bounds import Pick, scaled
from glispr_ros.config.starter.navigation import home, only, plugins, route_page
from glispr_ros.config.starter.survey import Kind, Survey

_SPREADS = ("vx_std", "wz_std")
_READ_ONCE = "After Jazzy it is read only at the start. Up to Jazzy, you can switch it on."
_CRITICS = {"PathAlignCritic": "path_align", "PathFollowCritic": "path_follow"}


def _picks(survey: Survey, plugin: str) -> list[Pick]:
    picks, prefix = [], home(survey, plugin)
    if tunable := survey.tunable(f"{prefix}.temperature"):
        picks.append(scaled("temperature", [tunable], 1 / 5, 5))
    for critic, name in _CRITICS.items():
        if tunable := survey.tunable(f"{prefix}.{critic}.cost_weight"):
            pick = scaled(name, [tunable], 1 / 3, 3)
            is_listed = critic in survey.values.get(f"{prefix}.critics", [])
            if not is_listed or survey.values.get(f"{prefix}.{critic}.enabled") is False:
                pick = pick.off(f"It would go unused: {critic} is not in use.")
            picks.append(pick)
    for name in _SPREADS:
        if tunable := survey.tunable(f"{prefix}.{name}"):
            picks.append(scaled(name, [tunable], 1 / 2.5, 2.5).off(_READ_ONCE))
    return picks


def _parts(survey: Survey) -> list[str]:
    names = plugins(survey, "MPPIController")
    return [name for name in names if any(pick.is_on for pick in _picks(survey, name))]


def _write(survey: Survey, chosen: list[str]) -> str:
    plugin = only(chosen)
    prefix = home(survey, plugin)
    forward, backward, turn = (
        abs(survey.values.get(f"{prefix}.{name}", 0.0)) for name in ("vx_max", "vx_min", "wz_max")
    )
    remark = "Heavier path critics outweigh those for obstacles. Leave room beside the route."
    picks = _picks(survey, plugin)
    return route_page(survey, KIND, plugin, remark, picks, max(forward, backward), turn)


KIND = Kind("Nav2 MPPI", _parts, _write)
