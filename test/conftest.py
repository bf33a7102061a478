"""Keeps the tests' ROS traffic on this machine, and gives each test process a domain of its own."""

import fcntl
import os
import signal
import sys
import tempfile
from pathlib import Path

import pytest

# The checkout goes last on the path: `benchmarks` is found, and the installed messages still are.
ROOT = Path(__file__).resolve().parents[1]
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT] + [str(ROOT)]

# Under `nohup` or `&`, the programs under test would inherit an order to ignore these.
for number in (signal.SIGHUP, signal.SIGINT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


def take_domain():
    """A domain that no other test process holds. Its lock lasts until the exit."""
    for domain in range(40, 100):
        path = Path(tempfile.gettempdir(), f"glispr_test_domain_{os.getuid()}_{domain}")
        lock = os.open(path, os.O_CREAT | os.O_WRONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
        else:
            return domain
    raise RuntimeError("Every test domain is taken. Run fewer tests side by side.")


os.environ.update(
    GLISPR_SOUND="off",
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_DOMAIN_ID=str(take_domain()),
    ROS_PYTHON_CHECK_FIELDS="1",
)
os.environ.pop("ROS_STATIC_PEERS", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"


@pytest.fixture(autouse=True, scope="session")
def ros_home(tmp_path_factory):
    """Keeps logs and the runners' notes out of the user's own ~/.ros."""
    os.environ["ROS_HOME"] = str(tmp_path_factory.mktemp("ros_home"))
