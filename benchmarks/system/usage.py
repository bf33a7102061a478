"""What another process, or the whole machine, has used, from /proc."""

from __future__ import annotations

import os
import time
from pathlib import Path


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024


class MachineLoad:
    """How busy the machine has been since this was made. A time means little without it."""

    def __init__(self) -> None:
        self._began, self._idle = time.monotonic(), _idle_seconds()

    def __str__(self) -> str:
        seconds, cores = time.monotonic() - self._began, os.cpu_count()
        busy = cores - (_idle_seconds() - self._idle) / seconds
        return (
            f"Over {seconds:.0f} s, {busy:.2f} of {cores} cores were busy. "
            "Load averages at the end: {:.1f}, {:.1f}, {:.1f}".format(*os.getloadavg())
        )


def _idle_seconds() -> float:
    return float(Path("/proc/uptime").read_text().split()[1])
