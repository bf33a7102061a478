import pytest
from session_harness import CONFIG

from glispr_ros.commands.launch_plan import plan_launch
from glispr_ros.config.file import ConfigError
from glispr_ros.errors import UsageError


def plan(config="", namespace="", panel="auto", **environment):
    return plan_launch(str(config), "", namespace, panel, environment)


def executables(plan):
    return [program.executable for program in plan.programs]


def test_without_a_config_it_is_the_demo_and_says_how_to_answer():
    demo = plan(namespace="left/")
    assert executables(demo) == ["tuner", "runner", "simulated_joint"]
    assert demo.notices[0].endswith("glispr prompt --tuner /left/glispr_tuner")


@pytest.mark.parametrize(
    ("panel", "display", "opens"),
    [("auto", ":0", True), ("auto", "", False), ("False", ":0", False), ("true", "", True)],
)
def test_the_panel_opens_where_there_is_a_display(panel, display, opens):
    assert ("glispr" in executables(plan(panel=panel, DISPLAY=display))) is opens


def test_a_config_without_a_robot_starts_only_the_tuner(tmp_path):
    (tmp_path / "c.yaml").write_text(CONFIG)
    assert executables(plan(tmp_path / "c.yaml")) == ["tuner"]


@pytest.mark.parametrize(
    "arguments", [{"panel": "maybe"}, {"namespace": "a b"}, {"config": "/none"}]
)
def test_a_faulty_argument_is_named(arguments):
    with pytest.raises((UsageError, ConfigError), match=next(iter(arguments.values()))):
        plan(**arguments)
