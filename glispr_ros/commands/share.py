"""Finds the files that are installed beside the code."""

from __future__ import annotations

from pathlib import Path

import glispr_ros
from glispr_ros.errors import UsageError


def demo_config() -> Path:
    # The ament index would do in a workspace, but a pip install does not set it up.
    for prefix in Path(glispr_ros.__file__).parents:
        if (path := prefix / "share" / "glispr_ros" / "config" / "demo.yaml").is_file():
            return path
    raise UsageError("The demo's config is not installed. Install glispr_ros with pip or colcon.")
