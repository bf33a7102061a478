"""Remarks for the user, kept apart from output that may be sent to a file."""

import sys


def notify(notice: str) -> None:
    print(notice, file=sys.stderr)
