"""Keeps Fast DDS's shared memory from leaving a restarted node deaf.

A process that is killed can leave its shared-memory port so that its successor replaces it. Peers
go on writing to the old one for good. Discovery still works, since that goes over UDP.
"""

from __future__ import annotations

import os
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

_PROFILE = str(Path(__file__).with_name("udp_inbound.xml"))
_PROFILE_2, _PROFILE_3 = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
_SETTINGS = (_PROFILE_2, _PROFILE_3, _TRANSPORTS)
_PROFILES_IN_FOLDER = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


def avoid_shared_memory() -> None:
    """Call it before ROS starts. A user's own Fast DDS settings stay as they are."""
    if any(map(os.environ.get, _SETTINGS)) or any(map(os.path.exists, _PROFILES_IN_FOLDER)):
        return
    if "fastrtps" not in get_rmw_implementation_identifier():
        return
    # That call has loaded the library. Version 2 has the old name, and version 3 warns of it.
    maps = Path("/proc/self/maps")
    is_version_2 = maps.exists() and b"libfastrtps" in maps.read_bytes()
    os.environ[_PROFILE_2 if is_version_2 else _PROFILE_3] = _PROFILE
    # With discovery on localhost alone, ROS overrides this, and the profile does the work.
    os.environ[_TRANSPORTS] = "UDPv4"


def users_environment() -> dict[str, str]:
    """The environment without those settings, for a program of the user's."""
    is_changed = _PROFILE in map(os.environ.get, _SETTINGS)
    return {name: v for name, v in os.environ.items() if not (is_changed and name in _SETTINGS)}
