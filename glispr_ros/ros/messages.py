"""Between session objects and messages. A wrong numeric type aborts rclpy, so casts are here."""

from __future__ import annotations

import array
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue

from glispr_ros import msg
from glispr_ros.engine import Gain
from glispr_ros.session import requests
from glispr_ros.session.results import Result, checked_result
from glispr_ros.session.runner_watch import RunnerReport
from glispr_ros.session.state import RobotParameters, Run, SessionState, Verdict
from glispr_ros.signals.trace import Trace

if TYPE_CHECKING:
    from glispr_ros.engine.insight import GainInsight

_PARAMETER_FIELDS = {
    ParameterType.PARAMETER_BOOL: "bool_value",
    ParameterType.PARAMETER_INTEGER: "integer_value",
    ParameterType.PARAMETER_DOUBLE: "double_value",
    ParameterType.PARAMETER_STRING: "string_value",
    ParameterType.PARAMETER_BYTE_ARRAY: "byte_array_value",
    ParameterType.PARAMETER_BOOL_ARRAY: "bool_array_value",
    ParameterType.PARAMETER_INTEGER_ARRAY: "integer_array_value",
    ParameterType.PARAMETER_DOUBLE_ARRAY: "double_array_value",
    ParameterType.PARAMETER_STRING_ARRAY: "string_array_value",
}


def floats(values: Iterable[float] | None) -> array.array:
    return array.array("d", np.asarray(() if values is None else values, dtype=float).tobytes())


def text(value: str) -> str:
    """A path can hold bytes that are not UTF-8, and a string field cannot."""
    return value.encode(errors="replace").decode().replace("\0", " ")


def status_message(state: SessionState, robot_fault: str, details_revision: int) -> msg.Status:
    # Also in the message, for whoever reads only that.
    message = state.message if robot_fault in state.message else f"{state.message} {robot_fault}"
    return msg.Status(
        session_id=state.session_id,
        revision=state.revision,
        state=state.phase,
        message=text(message),
        experiment_id=state.experiment_id,
        answered=state.answered,
        budget=state.config.budget,
        names=state.config.names,
        candidate_values=floats(state.candidate),
        best_values=floats(state.best),
        choices=requests.allowed_choices(state),
        commands=requests.allowed_commands(state),
        question_open=state.question_open,
        is_reference=state.is_reference,
        done_requested=state.done_requested,
        robot_fault=robot_fault,
        last_unsafe_id=state.last_unsafe_id,
        details_revision=details_revision,
    )


def candidate_message(state: SessionState, run: Run, stamp: Any) -> msg.Candidate:
    return msg.Candidate(
        stamp=stamp,
        session_id=state.session_id,
        experiment_id=run.experiment_id,
        names=state.config.names,
        values=floats(run.values),
        is_reference=run.is_reference,
    )


def gain_message(gain: Gain, insight: GainInsight | None) -> msg.GainInfo:
    return msg.GainInfo(
        name=gain.name,
        lower_bound=float(gain.min),
        upper_bound=float(gain.max),
        log_scale=gain.scale == "log",
        integer=bool(gain.integer),
        has_initial=gain.initial is not None,
        initial=float(gain.initial or 0),
        values=floats(insight.values if insight else None),
        preference=floats(insight.preference if insight else None),
        risk=floats(insight.risk if insight else None),
    )


def verdict_message(verdict: Verdict) -> msg.Verdict:
    return msg.Verdict(
        experiment_id=verdict.experiment_id,
        run_id=verdict.run_id,
        values=floats(verdict.values),
        reference_values=floats(verdict.reference),
        choice=verdict.choice,
        source=verdict.source,
        note=text(verdict.note),
        counted=verdict.counted,
    )


def result_message(session_id: str, result: Result) -> msg.ExperimentResult:
    return msg.ExperimentResult(
        session_id=session_id,
        experiment_id=result.experiment_id,
        outcome=result.outcome,
        note=text(result.note),
        traces=[trace_message(trace) for trace in result.traces],
        metric_names=list(result.metrics),
        metric_values=floats(list(result.metrics.values())),
    )


def trace_message(trace: Trace) -> msg.Trace:
    has_lower, has_upper = math.isfinite(trace.min), math.isfinite(trace.max)
    return msg.Trace(
        name=trace.name,
        time=floats(trace.time),
        values=floats(trace.values),
        has_lower_limit=has_lower,
        lower_limit=float(trace.min) if has_lower else 0.0,
        has_upper_limit=has_upper,
        upper_limit=float(trace.max) if has_upper else 0.0,
        has_target=trace.target is not None,
        target=float(trace.target or 0),
    )


def read_trace(trace: msg.Trace) -> Trace:
    return Trace(
        np.asarray(trace.time, dtype=float),
        np.asarray(trace.values, dtype=float),
        target=trace.target if trace.has_target else None,
        min=trace.lower_limit if trace.has_lower_limit else -math.inf,
        max=trace.upper_limit if trace.has_upper_limit else math.inf,
        name=trace.name,
    )


def read_result(message: msg.ExperimentResult) -> Result:
    return checked_result(
        message.experiment_id,
        message.outcome,
        message.note,
        [read_trace(trace) for trace in message.traces],
        message.metric_names,
        message.metric_values,
    )


def read_robot_status(message: msg.RobotStatus) -> RunnerReport:
    values = read_parameters(message.original_parameters)
    return RunnerReport(
        message.runner_id,
        message.session_id,
        message.ready,
        message.fault,
        RobotParameters(message.node, values) if values else None,
    )


def read_parameter_value(value: ParameterValue) -> Any:
    """A plain Python value, or None for a parameter that is not set."""
    field = _PARAMETER_FIELDS.get(value.type)
    if field is None:
        return None
    return list(getattr(value, field)) if "array" in field else getattr(value, field)


def read_parameters(parameters: Sequence[Parameter]) -> dict[str, Any]:
    return {parameter.name: read_parameter_value(parameter.value) for parameter in parameters}


def parameter_messages(values: Mapping[str, Any]) -> list[Parameter]:
    """Numbers, bools and lists of them, with the ROS types that their Python types stand for."""
    return [Parameter(name=name, value=_parameter_value(value)) for name, value in values.items()]


def _parameter_value(value: Any) -> ParameterValue:
    is_list = isinstance(value, list)
    sample = next(iter(value), 0.0) if is_list else value
    # A bool is an int too, so it is asked for first.
    if isinstance(sample, bool):
        kind = ParameterType.PARAMETER_BOOL_ARRAY if is_list else ParameterType.PARAMETER_BOOL
    elif isinstance(sample, int):
        kind = ParameterType.PARAMETER_INTEGER_ARRAY if is_list else ParameterType.PARAMETER_INTEGER
    elif is_list:
        kind, value = ParameterType.PARAMETER_DOUBLE_ARRAY, floats(value)
    else:
        kind, value = ParameterType.PARAMETER_DOUBLE, float(value)
    return ParameterValue(type=kind, **{_PARAMETER_FIELDS[kind]: value})
