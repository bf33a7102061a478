"""A session as one HTML page that needs no network and no JavaScript."""

from glispr_ros.ui.report.output import write_report
from glispr_ros.ui.report.page import render_report

__all__ = ["render_report", "write_report"]
