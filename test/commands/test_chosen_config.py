import pytest
from ros_harness import PLAIN_CONFIG

from glispr_ros.commands.chosen_config import choose_config
from glispr_ros.errors import UsageError


def choose(folder, text, strategy):
    (folder / "c.yaml").write_text(PLAIN_CONFIG + text)
    notices = []
    return choose_config(folder / "c.yaml", folder, strategy, notices.append), " ".join(notices)


def test_leaving_careful_warns_of_large_steps_and_drops_its_settings(tmp_path):
    config, notices = choose(tmp_path, "engine: {signals: false}", "GLISp_r")
    assert (config.strategy, config.engine) == ("glisp_r", {})
    assert "anywhere within the bounds" in notices
    assert "engine.signals" in notices


def test_settings_that_both_strategies_have_are_kept(tmp_path):
    config, notices = choose(tmp_path, "strategy: glisp\nengine: {tolerance: 0.02}", "glisp_r")
    assert (config.strategy, config.engine, notices) == ("glisp_r", {"tolerance": 0.02}, "")


def test_a_session_given_as_the_config_is_told_where_it_goes(tmp_path):
    (tmp_path / "journal.jsonl").touch()
    with pytest.raises(UsageError, match="--session"):
        choose_config(tmp_path, tmp_path / "new", "", print)
