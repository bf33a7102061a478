"""Keeps the tests' ROS traffic on this machine, in a domain of their own."""

import os
import signal
import sys
from pathlib import Path

# The checkout goes last on the path: `benchmarks` is found, and the installed messages still are.
ROOT = Path(__file__).resolve().parents[1]
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT] + [str(ROOT)]

# Under `nohup` or `&`, the programs under test would inherit an order to ignore these.
for number in (signal.SIGHUP, signal.SIGINT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)

os.environ.update(
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_DOMAIN_ID=str(40 + os.getpid() % 60),
    ROS_PYTHON_CHECK_FIELDS="1",
)
os.environ.pop("ROS_STATIC_PEERS", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
