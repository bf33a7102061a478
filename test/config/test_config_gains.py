"""A gain's `node` and `step`."""

import json

import pytest

from glispr_ros.config.file import (
    ConfigError,
    config_from_dict,
    config_to_dict,
    dump_config,
    parse_config,
)
from glispr_ros.session.resume import conflicts
from glispr_ros.session.state import SessionState

ROBOT = "robot: {node: /arm, experiment: manual}"


def read(keys, robot=ROBOT):
    text = f"gains:\n  kd: {{min: 0, max: 1}}\n  kp: {{min: 1, max: 9, {keys}}}\n{robot}"
    return parse_config(text, "job.yaml")


@pytest.mark.parametrize(
    ("keys", "robot", "targets"),
    [
        ("node: /arm", ROBOT, ["kp"]),
        ("node: /arm", "", ["/arm kp"]),
        ("node: [right, /arm]", ROBOT, ["right kp", "kp"]),
        ("Node: /a, parameter: kd", ROBOT, ["/a kd"]),
        ("node: [/a, /b], parameter: [p, 'q[1]']", ROBOT, ["/a p", "/a q[1]", "/b p", "/b q[1]"]),
        ("parameter: {/arm: l.p, /B: [r.p, s.p]}", ROBOT, ["l.p", "/B r.p", "/B s.p"]),
        ("parameter: {/a: p, 'no': p}", "", ["/a p", "no p"]),
        ("parameter: '/a:p'", ROBOT, ["/a:p"]),
    ],
)
def test_what_a_gain_feeds_is_read_and_written_back(keys, robot, targets):
    config = read(keys, robot)
    assert list(map(str, config.parameters["kp"])) == targets
    assert parse_config(dump_config(config), "dump") == config
    assert config_from_dict(json.loads(json.dumps(config_to_dict(config)))) == config


@pytest.mark.parametrize(
    ("keys", "values"), [("step: 2.5", {1, 3.5, 6, 8.5}), ("step: 4, type: int", {1, 5, 9})]
)
def test_proposals_lie_on_the_step(keys, values):
    config = read(keys)
    assert parse_config(dump_config(config), "dump") == config
    optimizer, proposed = config.new_optimizer(), set()
    for _ in range(4):
        proposed.add(optimizer.ask().candidate["kp"])
        optimizer.tell("ok" if optimizer.best is None else "worse")
    assert len(proposed) > 1
    assert proposed <= values


@pytest.mark.parametrize(
    ("keys", "key", "remedy"),
    [
        ("step: 0", "step", "above 0"),
        ("step: 20", "step", "wider than the range"),
        ("step: '0,5'", "step", "with a point"),
        ("step: 0.5, type: integer", "step", "whole number"),
        ("steps: 1", "steps", "Did you mean 'step'"),
        ("nodes: [/a]", "nodes", "Did you mean 'node'"),
        ("node: '/a, /b'", "node", "need brackets"),
        ("node: [/a, /b/]", "node[1]", "not a valid node name"),
        ("node: [/a, /a]", "node[1]", "named twice"),
        ("node: {/a: kp}", "node", "under `parameter`"),
        ("node: /a, parameter: {/a: p}", "node", "Remove `node`"),
        ("parameter: {/a: }", "parameter./a", "value is missing"),
        ("parameter: {gains.p: /a}", "parameter.gains.p", "not a valid node name"),
        ("node: /arm, parameter: kd", "parameter", "already fed by the gain 'kd'"),
        (f"parameter: p, node: {[f'/n{n}' for n in range(40)]}", "parameter", "than 32 nodes"),
    ],
)
def test_a_fault_is_named_with_its_place(keys, key, remedy):
    with pytest.raises(ConfigError) as raised:
        read(keys)
    assert str(raised.value).startswith(f"job.yaml, line 3: gains.kp.{key}: ")
    assert remedy in str(raised.value)


def test_a_session_resumes_only_with_the_same_nodes_and_step():
    state = SessionState("id", read("node: [/a, /b], step: 1"))
    assert conflicts(state, reordered := read("node: [/b, /a], step: 1")) == []
    assert reordered.nodes == state.config.nodes
    assert "/c kp" in conflicts(state, read("node: [/a, /c], step: 1"))[0]
    assert "gains.kp.step" in conflicts(state, read("node: [/a, /b], step: 2"))[0]
