"""The programs that a benchmark drives: this installation's, or another's to compare with."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path
from typing import NamedTuple

from ros_harness import PROGRAMS


class Installation(NamedTuple):
    venv: Path | None = None
    """Another installation's virtual environment."""

    def command(self, program: str) -> list[str]:
        if not self.venv:
            return [sys.executable, str(PROGRAMS / program)]
        return [str(self.venv / "bin" / "python"), str(self.venv / "lib" / "glispr_ros" / program)]

    def environment(self) -> dict[str, str]:
        """The ROS wheels hand their library path down, which would mix two installations."""
        ours = ("LD_LIBRARY_PATH", "AMENT_PREFIX_PATH", "PYTHONPATH", "_ROS_WHEELS")
        return {k: v for k, v in os.environ.items() if not (self.venv and k.startswith(ours))}


def add_venv_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--venv",
        dest="installation",
        metavar="PATH",
        type=_installed_in,
        default=Installation(),
        help="drive the programs that are installed in this virtual environment",
    )


def _installed_in(text: str) -> Installation:
    if not Path(text, "lib", "glispr_ros").is_dir():
        raise argparse.ArgumentTypeError(
            f"glispr_ros is not installed in {text}. Run its scripts/setup."
        )
    return Installation(Path(text).absolute())
