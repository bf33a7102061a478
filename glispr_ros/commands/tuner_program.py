"""Runs a tuner, as an executable of its own or inside `glispr tune`."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import rclpy
from rclpy.node import Node

from glispr_ros.config.file import load_config
from glispr_ros.errors import UsageError
from glispr_ros.ros.interface import TUNER_NAME
from glispr_ros.ros.process import Spinner, run_program, setting
from glispr_ros.session.journal import FILE_NAME
from glispr_ros.session.store import REPORT_NAME, SessionStore, new_session_folder
from glispr_ros.tuner.node import Tuner
from glispr_ros.ui.report import write_report


@contextmanager
def serving(node: Node, store: SessionStore) -> Iterator[Spinner]:
    """Serves the session in the background. Leaving cancels any run."""
    auto_start = setting(node, "auto_start", False, "Start a new session without a key.")
    tuner = Tuner(node, store, lambda folder: write_report(folder, folder / REPORT_NAME))
    if auto_start and store.is_new:
        tuner.auto_start()
    with closing(tuner), Spinner(node) as spinner:
        yield spinner


def declare_paths(node: Node, config: str = "", folder: str = "") -> tuple[str, str]:
    return (
        setting(node, "config", config, "The config file. A resumed session can do without."),
        setting(node, "session_dir", folder, "The session folder. An existing one is resumed."),
    )


def _serve() -> None:
    node = rclpy.create_node(TUNER_NAME)
    log = node.get_logger()
    path, folder = declare_paths(node)
    if not path and not (folder and Path(folder, FILE_NAME).expanduser().is_file()):
        raise UsageError("The tuner needs a config: --ros-args -p config:=FILE")
    config = load_config(Path(path).expanduser(), log.warning) if path else None
    with closing(SessionStore(Path(folder) if folder else new_session_folder(), config)) as store:
        log.info(f"The session is in {store.folder}")
        try:
            with serving(node, store) as spinner:
                spinner.wait()
        finally:
            log.info(f"To resume, add session_dir:={shlex.quote(str(store.folder))}")


def main() -> int:
    return run_program(_serve)
