"""`colcon test` must work with only what rosdep installs."""

import re
from pathlib import Path

TESTS = Path(__file__).parent


def test_no_module_skips_while_it_is_imported():
    """launch_testing's plugin imports each module itself, and a skip there ends the whole run."""
    skipping = {
        path.name
        for path in TESTS.rglob("test_*.py")
        if re.search(r"^\S.*\b(importorskip|pytest\.skip)\(", path.read_text(), re.MULTILINE)
    }
    # This one skips only where that plugin is missing.
    assert skipping == {"test_tune_launch.py"}
