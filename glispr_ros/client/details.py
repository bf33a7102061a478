"""Keeps a client's copy of the history and of the two runs on show in step with the status."""

from __future__ import annotations

from rclpy.client import Client

from glispr_ros.client.calls import Call
from glispr_ros.client.snapshot import NO_COMPARISON, Comparison
from glispr_ros.msg import ExperimentResult, Status, Verdict
from glispr_ros.ros.messages import read_result
from glispr_ros.session.results import Result
from glispr_ros.srv import GetResult, GetSession

_RETRY_PERIOD = 1.0
_RESULT_RETRY_PERIOD = 3.0
"""Longer, so that large traces on a slow link are not asked for faster than they come."""

_RunKey = tuple[int, bool]
"""A run's id, and whether it has tripped a limit: a late `unsafe` replaces its result."""


class DetailsMirror:
    def __init__(self, session_id: str, get_session: Client, get_result: Client) -> None:
        self.details: GetSession.Response | None = None
        self.comparison = NO_COMPARISON
        self._session_id = session_id
        self._get_session, self._get_result = get_session, get_result
        self._details_call: Call | None = None
        self._result_calls: dict[_RunKey, Call] = {}
        self._results: dict[_RunKey, Result] = {}

    def advance(self, now: float, status: Status) -> None:
        self._fetch_details(now, status)
        if self.details is None:
            return
        best_id, other_id, role = _runs_to_show(self.details, status)
        tripped = {v.run_id for v in self.details.history if v.source == Verdict.SOURCE_LIMIT}
        keys = [(run_id, run_id in tripped) for run_id in (best_id, other_id)]
        self._fetch_results(now, [key for key in keys if key[0]])
        best, other = (self._results.get(key) for key in keys)
        if role == "last run":
            other, role = _as_mishap(other, self.details)
        shown = self.comparison
        if best is not shown.best or other is not shown.other or role != shown.other_role:
            self.comparison = Comparison(best, other, role)

    def drop(self) -> None:
        for call in filter(None, [self._details_call, *self._result_calls.values()]):
            call.drop()

    def _fetch_details(self, now: float, status: Status) -> None:
        if self._details_call and (reply := self._details_call.take_reply()) and reply.accepted:
            self._details_call.drop()
            self.details, self._details_call = reply, None
        if self._details_call is None and not _is_current(self.details, status):
            request = GetSession.Request(session_id=self._session_id)
            self._details_call = Call(self._get_session, request)
        if self._details_call:
            self._details_call.send_if_due(now, _RETRY_PERIOD)

    def _fetch_results(self, now: float, wanted: list[_RunKey]) -> None:
        for key in [key for key in self._result_calls if key not in wanted]:
            self._result_calls.pop(key).drop()
        for key in wanted:
            if key in self._results:
                continue
            if key not in self._result_calls:
                request = GetResult.Request(session_id=self._session_id, experiment_id=key[0])
                self._result_calls[key] = Call(self._get_result, request)
            call = self._result_calls[key]
            if (reply := call.take_reply()) and reply.accepted:
                self._results[key] = read_result(reply.result)
                self._result_calls.pop(key).drop()
            else:
                call.send_if_due(now, _RESULT_RETRY_PERIOD)
        # A few stay, since the candidate may become the best and an undo goes back.
        for key in [key for key in self._results if key not in wanted][:-3]:
            del self._results[key]


def _is_current(details: GetSession.Response | None, status: Status) -> bool:
    if details is None:
        return False
    known = details.status
    # A reply can overtake the status that announces it.
    return bool(
        known.revision > status.revision
        or (known.revision, known.details_revision) == (status.revision, status.details_revision)
    )


def _runs_to_show(details: GetSession.Response, status: Status) -> tuple[int, int, str]:
    """The best run, the other run and its role. Details that lag never lend a run to new gains."""
    known = details.status
    best_id = details.best_run_id if known.best_values == status.best_values else 0
    if status.state == Status.STATE_FINISHED:
        first_id = next((verdict.run_id for verdict in details.history if verdict.run_id), 0)
        return best_id, 0 if first_id == best_id else first_id, "first run"
    if details.candidate_run_id and known.candidate_values == status.candidate_values:
        return best_id, details.candidate_run_id, "candidate"
    if known.revision == status.revision and status.state == Status.STATE_PAUSED:
        return best_id, details.last_run_id, "last run"
    return best_id, 0, "candidate"


def _as_mishap(run: Result | None, details: GetSession.Response) -> tuple[Result | None, str]:
    """The last run is worth a look only if it is why the session paused."""
    if run is None:
        return None, "candidate"
    judged = {verdict.run_id for verdict in details.history if verdict.choice == "unsafe"}
    if run.outcome == ExperimentResult.OUTCOME_UNSAFE or run.experiment_id in judged:
        return run, "unsafe run"
    if run.outcome == ExperimentResult.OUTCOME_FAILED:
        return run, "failed run"
    return None, "candidate"
