"""Benchmarks of the real tuner and runner processes. They share the tests' harness."""

import os
import sys
from pathlib import Path

# The checkout goes last on the path, where it does not hide the generated messages.
_ROOT = Path(__file__).resolve().parents[2]
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != _ROOT]
sys.path += [str(_ROOT), str(_ROOT / "test" / "support")]

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("ROS_DOMAIN_ID", str(40 + os.getpid() % 50))
