"""The operator's desk: all that the panel and the terminal have in common, short of drawing.

A front end calls `refresh` just before it draws, and `press` for each key or click. A press is
thus always about what was on screen, never about something newer that the client has heard.
"""

from __future__ import annotations

import time
from collections.abc import Callable

from glispr_ros.client.calls import Request
from glispr_ros.client.client import TunerClient
from glispr_ros.client.snapshot import Link, Snapshot
from glispr_ros.msg import Status
from glispr_ros.ui.desk.guard import PressGuard
from glispr_ros.ui.desk.keys import CONFIRM, HIDE, TUNER_KEYS, action_for
from glispr_ros.ui.desk.offers import Offer, offers_for
from glispr_ros.ui.desk.wording import plain

_LABELS = {key.action: key.label for key in TUNER_KEYS}
_STOPS = ("pause", "unsafe", "undo")
_HINT_TIME = 3.0
_PROBLEM_TIME = 15.0
_CONFIRM_TIME = 10.0


class Desk:
    def __init__(self, client: TunerClient, clock: Callable[[], float] = time.monotonic) -> None:
        self.client = client
        self._clock = clock
        self.snapshot = client.snapshot
        self.offers: dict[str, Offer] = {}
        self.hides_gains = False
        self.notice = ""
        """What came of the last press, where the state does not show it."""
        self.is_confirming = False
        self._notice_until = 0.0
        self._guard = PressGuard()
        self._requests: list[Request] = []

    def refresh(self) -> None:
        now, before = self._clock(), self.snapshot
        self.snapshot = self.client.snapshot
        if now > self._notice_until:
            self._say("")
        if _scene(before) != _scene(self.snapshot) and self.is_confirming:
            self._say("Not finished: the session moved on before you confirmed.")
        self._guard.show(_scene(self.snapshot), now)
        for request in [request for request in self._requests if self._is_over(request)]:
            self._requests.remove(request)
            if request.problem:
                self._say(plain(request.problem), _PROBLEM_TIME)
        self.offers = self._offers()

    @property
    def other_tuners(self) -> dict[str, str]:
        """While none is heard: the tuners that a digit would turn to."""
        snapshot = self.snapshot
        if snapshot.link in (Link.LIVE, Link.SEARCHING) or self.client.session_id:
            return {}
        others = [tuner for tuner in snapshot.tuners if tuner != snapshot.tuner]
        return dict(zip("123456789", others, strict=False))

    def type_key(self, character: str) -> str:
        """Returns the key's action, for those that a front end carries out itself."""
        if tuner := self.other_tuners.get(character):
            self.choose(tuner)
        action = action_for(character)
        if not action and len(character) == 1 and character.isalpha():
            self._guard.note_stray_key(self._clock())
        self.press(action)
        return action

    def press(self, action: str) -> None:
        now = self._clock()
        is_repeat = self._guard.note_press(action, now)
        was_confirming = self.is_confirming
        if was_confirming and action != "finish":
            self._say("")
        if action == HIDE.action:
            self.hides_gains = not self.hides_gains
        elif action == CONFIRM.action and was_confirming:
            self._send("finish")
        elif was_confirming and action not in ("finish", *_STOPS):
            # Above all `n`, which reads as "no" here but would start a run.
            self._say("Not finished.")
        elif action in _LABELS and not self._press_as_stop(action, is_repeat, now):
            self._press_with_care(action, is_repeat, now)

    def choose(self, tuner: str) -> None:
        is_live = self.snapshot.link is Link.LIVE
        if tuner != self.snapshot.tuner and is_live and self._needs_stop_key():
            self._say("Pause this run before you turn to another tuner.")
        else:
            self.client.attach(tuner)

    def leave(self) -> str:
        """Closes the client. The stop keys go with it, so a run is paused first.

        Returns what the operator should be told, if anything.
        """
        try:
            self.snapshot = self.client.snapshot
            if self.snapshot.status is None or not self._needs_stop_key():
                return ""
            if self.client.pause_and_wait(self.snapshot.status):
                return "The session was paused, so that no run goes on without a stop key."
            return "The tuner did not confirm a pause. If the robot still moves, use its own stop."
        finally:
            self.client.close()

    def _needs_stop_key(self) -> bool:
        return self.snapshot.may_be_moving or self._may_have_started()

    def _may_have_started(self) -> bool:
        """Whether a run may have begun that the screen does not show yet."""
        offers = [(offers_for(r.seen).get(r.word), r) for r in self._requests]
        return any(offer and offer.moves and not r.problem for offer, r in offers)

    def _is_over(self, request: Request) -> bool:
        """An accepted request counts as under way until the screen shows its effect."""
        if not request.settled.is_set():
            return False
        is_shown = _revision(self.snapshot) != (request.seen.session_id, request.seen.revision)
        is_old = self._clock() - request.made_at > _HINT_TIME
        return bool(request.problem) or request.is_stop or is_shown or is_old

    def _offers(self) -> dict[str, Offer]:
        snapshot = self.snapshot
        if snapshot.status is None or snapshot.link is not Link.LIVE:
            return {}
        offers = offers_for(snapshot.status)
        if snapshot.has_namesake and not self.client.session_id:
            # Which of the two is on screen is a matter of chance.
            return {action: offers[action] for action in ("unsafe", "pause") if action in offers}
        return offers

    def _press_as_stop(self, action: str, is_repeat: bool, now: float) -> bool:
        """Lets through at once whatever stops the robot. Returns whether the press was one."""
        status = self.snapshot.status
        if status is None or action not in _STOPS:
            return False
        is_stale = self._may_have_started()
        may_be_moving = self._needs_stop_key()
        if action == "pause":
            if status.state != Status.STATE_FINISHED:
                self._send("pause")
        elif action == "unsafe" and "unsafe" in status.choices and not is_stale:
            self._send("unsafe")
        elif not may_be_moving:
            return False
        elif action == "undo" and "undo" in self.offers and not (is_stale or is_repeat):
            self._send("undo")
        else:
            self._send("pause")
            self._say(f"Paused instead: {_LABELS[action]} came between two steps.", _PROBLEM_TIME)
        return True

    def _press_with_care(self, action: str, is_repeat: bool, now: float) -> None:
        if action not in self.offers:
            if not is_repeat:
                self._say(f"{_LABELS[action]} does nothing now.")
        elif self._requests or self.client.is_sending:
            if not is_repeat:
                self._say("Ignored: the tuner has not replied to the last key yet.")
        elif is_repeat or self._guard.is_unread(now):
            self._say(f"{_LABELS[action]} came too quickly and was ignored. Look, and press again.")
        elif action == "finish":
            question = f"Finish now, with the best so far? {CONFIRM.name} says yes, n says no."
            self._say(question, _CONFIRM_TIME)
            self.is_confirming = True
        else:
            self._send(action)

    def _send(self, word: str) -> None:
        status = self.snapshot.status
        is_under_way = any(
            request.word == word and request.seen is status and not request.settled.is_set()
            for request in self._requests
        )
        if status is not None and not is_under_way:
            self._requests.append(self.client.send(word, status))
            self._say("")

    def _say(self, notice: str, seconds: float = _HINT_TIME) -> None:
        self.notice, self._notice_until = notice, self._clock() + seconds
        self.is_confirming = False


def _revision(snapshot: Snapshot) -> tuple[str, int]:
    return (snapshot.status.session_id, snapshot.status.revision) if snapshot.status else ("", 0)


def _scene(snapshot: Snapshot) -> tuple[object, ...]:
    return snapshot.link, snapshot.tuner, _revision(snapshot)
