import array
import math
from types import SimpleNamespace as Message

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from glispr_ros.config.field_path import (
    MAX_PATH_LENGTH,
    ElementMissing,
    FieldPath,
    FieldPathError,
)

STATE = Message(
    name=["joint1", "arm/elbow-2.b", "7", "left wheel"],
    position=array.array("d", [0.1, 0.2, 0.3, 0.4]),
    effort=array.array("d"),
    frame="base",
    pose=Message(position=Message(x=1.5, y=-2.5)),
    covariance=np.arange(4.0),
    dof_states=[Message(name="hip", error=0.7), Message(name="knee", error=0.8)],
    tracking=Message(joint_names=["b", "a"], feedback=Message(positions=[5.0, 6.0])),
    command=Message(name="pid", dof_names=["x", "y"], values=[7.0, 8.0]),
    dynamic=Message(
        joint_names=["a"],
        interface_values=[Message(interface_names=["position", "effort"], values=[1.0, 9.0])],
    ),
    octets=[b"\x01", b"\xfe"],
)


def read(path, message=STATE):
    return FieldPath.parse(path).read(message)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("pose.position.x", 1.5),
        (" pose.position.y ", -2.5),
        ("position[1]", 0.2),
        ("position[ 1 ]", 0.2),
        ("position[-1]", 0.4),
        ("covariance[3]", 3.0),
        ("octets[1]", 254.0),
        ("position[joint1]", 0.1),
        ("position['joint1']", 0.1),
        ('position["left wheel"]', 0.4),
        ("position[arm/elbow-2.b]", 0.2),
        ("position['7']", 0.3),
        ("dof_states[knee].error", 0.8),
        ("dof_states[0].error", 0.7),
        ("tracking.feedback.positions[a]", 6.0),
        ("command.values[y]", 8.0),
        ("dynamic.interface_values[a].values[effort]", 9.0),
    ],
)
def test_reads_the_number_that_the_path_names(path, value):
    assert read(path) == value


@pytest.mark.parametrize(
    "data", [1, 1.0, True, np.float32(1), np.int64(1), np.uint8(1), np.bool_(True), b"\x01"]
)
def test_every_numeric_type_reads_as_a_plain_float(data):
    value = read("data", Message(data=data))
    assert (type(value), value) == (float, 1.0)


def test_nan_is_passed_on_for_the_caller_to_judge():
    assert math.isnan(read("data", Message(data=math.nan)))


def test_a_joint_is_looked_up_afresh_in_each_message():
    path = FieldPath.parse("position[b]")
    assert path.read(Message(name=["a", "b"], position=[1.0, 2.0])) == 2.0
    assert path.read(Message(name=["b", "a"], position=[3.0, 4.0])) == 3.0


@pytest.mark.parametrize(
    ("path", "message", "words"),
    [
        ("position[4]", STATE, "length in this message is 4"),
        ("position[-5]", STATE, "no element"),
        ("position[joint_1]", STATE, "Did you mean 'joint1'"),
        ("effort[joint1]", STATE, "length in this message is 0"),
        ("dof_states[ankle].error", STATE, "hip, knee"),
        ("dof_states[hip].error", Message(dof_states=[]), "no names"),
        ("position[joint1]", Message(name=[], position=[]), "no names"),
    ],
)
def test_an_element_that_another_message_may_have_is_only_missing(path, message, words):
    with pytest.raises(ElementMissing, match=words):
        read(path, message)


@pytest.mark.parametrize(
    ("path", "message", "words"),
    [
        ("pose.postion.x", STATE, "Did you mean 'position'"),
        ("pose.position.X", STATE, "Did you mean 'x'"),
        ("pose.position", STATE, "as in pose.position.x"),
        ("position", STATE, r"as in position\[0\]"),
        ("covariance.size", STATE, "an array"),
        ("pose.position.x.real", STATE, "a single value"),
        ("frame", STATE, "It is text"),
        ("frame[0]", STATE, "not an array"),
        ("data[joint1]", Message(data=[1.0]), "by number"),
    ],
)
def test_a_path_that_no_message_of_the_type_fits_is_an_error(path, message, words):
    with pytest.raises(FieldPathError, match=words) as raised:
        read(path, message)
    assert not isinstance(raised.value, ElementMissing)


def test_the_declared_fields_are_the_ones_offered():
    class Range:
        ULTRASOUND = 0
        range = 1.0

        @classmethod
        def get_fields_and_field_types(cls):
            return {"range": "float"}

    with pytest.raises(FieldPathError, match=r"Range has no .* fields are: range\.$"):
        read("rnage", Range())


@pytest.mark.parametrize(
    "text",
    [
        "",
        ".x",
        "x.",
        "a..b",
        "a[",
        "a[]",
        "a[0]b",
        "a[0][1]",
        "a[0:2]",
        "a['b]",
        "a/b",
        "_a",
        "a b",
    ],
)
def test_a_malformed_path_is_refused_with_an_example(text):
    with pytest.raises(FieldPathError, match=r"position\[joint1\]"):
        FieldPath.parse(text)


def test_the_length_has_a_limit():
    assert str(FieldPath.parse("a" * MAX_PATH_LENGTH)) == "a" * MAX_PATH_LENGTH
    with pytest.raises(FieldPathError, match="limit"):
        FieldPath.parse("a" * (MAX_PATH_LENGTH + 1))


STEPS = st.tuples(
    st.sampled_from([*vars(STATE), "x", "error", "values", "feedback", "count"]),
    st.sampled_from(["", "", "[0]", "[-1]", "[joint1]", "['hip']", f"[{10**30}]", "[", "[é]"]),
).map("".join)


@settings(derandomize=True, database=None, deadline=None, max_examples=500)
@given(st.lists(STEPS, max_size=3).map(".".join) | st.text(max_size=12))
def test_any_text_gives_a_float_or_a_field_path_error(text):
    try:
        outcome = read(text)
    except FieldPathError as error:
        outcome = error
    assert type(outcome) is float or text.strip() in str(outcome) or "not a field" in str(outcome)
