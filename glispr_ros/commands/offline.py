"""`check`, `export` and `report`, which need no ROS."""

from __future__ import annotations

from argparse import Namespace

from glispr_ros.commands.notices import notify
from glispr_ros.config.file import dump_config, load_config
from glispr_ros.session.export import LEFT_OUT, parameter_file
from glispr_ros.session.history_csv import history_csv
from glispr_ros.session.store import REPORT_NAME, read_session


def check(options: Namespace) -> int:
    config = load_config(options.config, notify)
    print(dump_config(config), end="", flush=True)
    if not options.live:
        return 0
    from glispr_ros.commands.live_check import check_live

    return check_live(config, options.ros_arguments)


def export(options: Namespace) -> int:
    state = read_session(options.folder)
    if options.format == "csv":
        print(history_csv(state), end="")
        return 0
    print(text := parameter_file(state), end="")
    if LEFT_OUT in text:
        notify("Some array elements are only in comments, because the whole arrays are unknown.")
    return 0


def report(options: Namespace) -> int:
    from glispr_ros.ui.report import write_report

    output = options.output or options.folder / REPORT_NAME
    write_report(options.folder, output)
    notify(f"Wrote {output}")
    return 0
