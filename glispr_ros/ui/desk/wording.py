"""The state of a session in plain words."""

from __future__ import annotations

import math
import shlex
import unicodedata
from typing import NamedTuple

from glispr_ros.client.snapshot import Link, Snapshot
from glispr_ros.msg import Status, Verdict


class Headline(NamedTuple):
    tone: str
    """`idle`, `moving`, `question`, `finished` or `alarm`."""
    title: str
    detail: str


def plain(text: str) -> str:
    """Users' text as one line, without the characters that steer a terminal or reorder text."""
    return "".join(" " if unicodedata.category(c)[0] in "CZ" else c for c in text)


def number(value: float | None) -> str:
    if value is None:
        return "-"
    if math.isnan(value):
        return "never"
    return f"{value:.0f}" if 999.5 <= abs(value) < 1e7 else f"{value:.3g}"


def headline(snapshot: Snapshot) -> Headline:
    status = snapshot.status
    if snapshot.link is not Link.LIVE or status is None:
        return _link_headline(snapshot)
    tone, title = _state_words(status, snapshot.comparison.other_role)
    # The fault has a line of its own.
    detail = plain(status.message.removesuffix(status.robot_fault))
    if status.state == Status.STATE_FINISHED and snapshot.details and status.best_values:
        detail += (
            f" For the parameter file: glispr export {shlex.quote(plain(snapshot.details.folder))}"
        )
    return Headline(tone, title, detail)


def _state_words(status: Status, shown_role: str) -> tuple[str, str]:
    if status.state == Status.STATE_RUNNING:
        subject = "the best gains" if status.is_reference else "the candidate"
        return "moving", f"ROBOT MOVING: run {status.experiment_id} shows {subject}"
    if status.state == Status.STATE_PROPOSING:
        return "moving", "STAND CLEAR: the robot is about to move"
    if status.state == Status.STATE_AWAITING_PREFERENCE:
        if "ok" in status.choices:
            return "question", "Was that run OK? There is nothing to compare it with yet"
        return "question", "Was the candidate better than the best so far?"
    if status.state == Status.STATE_FINISHED:
        if status.best_values:
            return "finished", "Finished: the best gains are saved"
        return "idle", "Finished, but no gains were found to be safe"
    if status.question_open:
        return "idle", "Paused: a question is still open"
    if shown_role == "unsafe run":
        return "alarm", "Paused after an UNSAFE run: Start moves the robot"
    return "idle", "Paused: Start moves the robot"


def _link_headline(snapshot: Snapshot) -> Headline:
    if snapshot.link is Link.SEARCHING:
        hint = (
            "None is in sight. Start one with `glispr tune CONFIG`, and check that ROS_DOMAIN_ID "
            "is the same on both sides."
        )
        found = f"Found {snapshot.tuners[0]}." if snapshot.tuners else hint
        return Headline("idle", "Looking for a tuner", found)
    if snapshot.link is Link.SEVERAL:
        return Headline(
            "question", f"{len(snapshot.tuners)} tuners are running", "Choose the one to answer."
        )
    if snapshot.link is Link.WAITING:
        others = [tuner for tuner in snapshot.tuners if tuner != snapshot.tuner]
        hint = f"In sight: {', '.join(others)}." if others else "It has not been heard yet."
        return Headline("idle", f"Waiting for {snapshot.tuner}", hint)
    detail = "Every answer that it took is saved. This reconnects when it is back."
    if snapshot.may_be_moving:
        detail = f"A run was under way: if the robot still moves, use its own stop. {detail}"
    return Headline("alarm", "THE TUNER IS GONE", detail)


def alarm(snapshot: Snapshot) -> str:
    """What needs the operator's attention whatever the state, or an empty string."""
    if snapshot.link is Link.LIVE and snapshot.status and snapshot.status.robot_fault:
        return f"ROBOT FAULT: {plain(snapshot.status.robot_fault)}"
    if snapshot.has_namesake:
        return (
            f"Another session's tuner is also named {snapshot.tuner}. "
            "Stop it, or give it a namespace of its own."
        )
    return ""


def verdict_word(verdict: Verdict) -> str:
    if verdict.source == Verdict.SOURCE_SKIP:
        return "skipped"
    if verdict.source == Verdict.SOURCE_LIMIT:
        return "unsafe (limit)"
    return "not sure" if verdict.choice == "unsure" else plain(verdict.choice)
