"""What `tune.launch.py` starts, decided without importing launch."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from glispr_ros.commands.share import demo_config
from glispr_ros.config.file import load_config
from glispr_ros.errors import UsageError
from glispr_ros.session.store import new_session_folder

_NAMESPACE = re.compile(r"(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class Program:
    executable: str
    arguments: tuple[str, ...] = ()
    parameters: dict[str, str] = field(default_factory=dict)
    respawn: bool = False
    required: bool = False
    """Its end is the end of the launch."""


@dataclass(frozen=True)
class Plan:
    namespace: str
    programs: list[Program]
    notices: list[str]


def plan_launch(
    config: str, session_dir: str, namespace: str, panel: str, environment: Mapping[str, str]
) -> Plan:
    """The arguments are the launch file's. A faulty one raises before anything has started."""
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    if not _NAMESPACE.fullmatch(prefix):
        raise UsageError(f"namespace:={namespace} is no ROS namespace. Write one like /left_arm.")
    path = Path(config).expanduser().absolute() if config else demo_config()
    folder = Path(session_dir).expanduser().absolute() if session_dir else new_session_folder()

    programs = [
        Program(
            "tuner", parameters={"config": str(path), "session_dir": str(folder)}, required=True
        )
    ]
    if load_config(path).robot:
        programs.append(Program("runner", parameters={"config": str(path)}, respawn=True))
    if path == demo_config():
        programs.append(Program("simulated_joint"))
    notices = []
    if _wants_panel(panel, environment):
        programs.append(Program("glispr", ("panel", "--tuner", f"{prefix}/glispr_tuner")))
    else:
        choice = f" --tuner {prefix}/glispr_tuner" if prefix else ""
        notices.append(
            f"To answer, run in another terminal: ros2 run glispr_ros glispr prompt{choice}"
        )
    return Plan(prefix, programs, notices)


def _wants_panel(panel: str, environment: Mapping[str, str]) -> bool:
    word = panel.strip().lower()
    if word in ("", "auto"):
        return bool(environment.get("DISPLAY") or environment.get("WAYLAND_DISPLAY"))
    if word not in ("true", "1", "false", "0"):
        raise UsageError(f"panel:={panel} is not understood. Write true, false or auto.")
    return word in ("true", "1")
