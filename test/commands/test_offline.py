"""The commands that need no ROS, and how the command line fails."""

import pytest
import yaml
from session_harness import CONFIG, Bench

from glispr_ros.cli import main


@pytest.mark.parametrize(
    "command", ["demo", "tune", "prompt", "panel", "init", "check", "report", "export"]
)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: glispr {command}" in capsys.readouterr().out


def test_check_prints_the_config_as_understood(tmp_path, capsys):
    (tmp_path / "c.yaml").write_text(CONFIG)
    assert main(["check", str(tmp_path / "c.yaml")]) == 0
    assert yaml.safe_load(capsys.readouterr().out)["experiment_timeout"] == 120


@pytest.mark.parametrize("command", ["check", "tune"])
def test_a_faulty_config_exits_2_and_leaves_nothing(command, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.yaml").write_text(CONFIG.replace("budget", "bugdet"))
    assert main([command, "c.yaml"]) == 2
    output = capsys.readouterr()
    assert (output.out, "bugdet" in output.err) == ("", True)
    assert [path.name for path in tmp_path.iterdir()] == ["c.yaml"]


@pytest.mark.parametrize("command", ["export", "report"])
def test_a_folder_without_a_session_exits_2(command, tmp_path, capsys):
    assert main([command, str(tmp_path)]) == 2
    assert "no session folder" in capsys.readouterr().err


def test_export_and_report_work_while_a_tuner_holds_the_folder(tmp_path, capsys):
    Bench(tmp_path).play("ok", "worse")
    assert main(["export", str(tmp_path)]) == 0
    parameters = yaml.safe_load(capsys.readouterr().out)["/**"]["ros__parameters"]
    assert parameters == {"kp": 10.0, "horizon": 10}
    assert main(["export", str(tmp_path), "--format", "csv"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 3
    assert main(["report", str(tmp_path), "-o", str(tmp_path / "page.html")]) == 0
    assert "horizon" in (tmp_path / "page.html").read_text()
