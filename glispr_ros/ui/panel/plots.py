"""The two runs' traces overlaid, with their limits."""

from __future__ import annotations

import html

import numpy as np
from python_qt_binding.QtCore import Qt
from python_qt_binding.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

# isort: split
# pyqtgraph takes whichever Qt binding is loaded already, so it must come after python_qt_binding.
import pyqtgraph as pg

from glispr_ros.client.snapshot import NO_COMPARISON, Comparison
from glispr_ros.ui.desk import figures
from glispr_ros.ui.desk.keys import NEXT_TRACES
from glispr_ros.ui.desk.wording import number
from glispr_ros.ui.panel.colours import BEST, CANDIDATE, FAINT, INK, LIMIT

_PLOTS_PER_PAGE = 3
_THINNED_COLUMNS = 700


class TracePlot(pg.PlotWidget):
    """Its items are made once and reused. pyqtgraph's global options belong to all of rqt."""

    def __init__(self) -> None:
        super().__init__(background="w", enableMenu=False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(200, 60)
        self.hideButtons()
        self.setMouseEnabled(x=False, y=False)
        self.disableAutoRange()
        self.plotItem.setContentsMargins(0, 0, 10, 0)
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(FAINT)
            self.getAxis(side).setTextPen(INK)
        self.getAxis("left").setWidth(56)
        self.target_line = self._rule(pg.mkPen(FAINT, style=Qt.PenStyle.DotLine))
        limit_pen = pg.mkPen(LIMIT, width=2, style=Qt.PenStyle.DashLine)
        self.limit_lines = [self._rule(limit_pen), self._rule(limit_pen)]
        self.best = pg.PlotCurveItem(pen=pg.mkPen(BEST, width=2))
        self.other = pg.PlotCurveItem(pen=pg.mkPen(CANDIDATE, width=2))
        self.addItem(self.best)
        self.addItem(self.other)
        self._title = ""

    def show_overlay(self, overlay: figures.Overlay) -> None:
        for item, curve in ((self.best, overlay.best), (self.other, overlay.other)):
            item.setVisible(curve is not None)
            if curve is not None:
                points = figures.thinned(curve, _THINNED_COLUMNS)
                item.setData(*points, connect="finite", antialias=_is_cheap_to_smooth(points))
        levels = (overlay.target, *overlay.limits, None, None)
        for line, level in zip((self.target_line, *self.limit_lines), levels, strict=False):
            low, high = overlay.value_range
            line.setVisible(level is not None and low <= level <= high)
            if line.isVisible():
                line.setPos(level)
        self.setXRange(*overlay.time_range, padding=0)
        self.setYRange(*overlay.value_range, padding=0.06)
        if (title := _title(overlay)) != self._title:
            self._title = title
            self.setTitle(title, color=INK)

    def _rule(self, pen: object) -> pg.InfiniteLine:
        line = pg.InfiniteLine(angle=0, pen=pen)
        self.addItem(line, ignoreBounds=True)
        return line


def _is_cheap_to_smooth(curve: figures.Curve) -> bool:
    """Qt is slow to antialias a wide line that is long and jagged."""
    travel = np.nansum(np.abs(np.diff(curve.values)))
    span = np.nanmax(curve.values) - np.nanmin(curve.values)
    return bool(len(curve.values) <= 1000 and travel <= 10 * span)


def _title(overlay: figures.Overlay) -> str:
    name = overlay.name if len(overlay.name) <= 40 else f"{overlay.name[:40]}…"
    title = f"<b>{html.escape(name)}</b> over seconds"
    if overlay.best is None and overlay.other is None:
        return f"{title}: no data"
    if overlay.limits:
        limits = ", ".join(map(number, overlay.limits))
        plural = "s" if len(overlay.limits) > 1 else ""
        title += f" &nbsp; <span style='color: {LIMIT}'>limit{plural} {limits}</span>"
    return title


class TracePlots(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plots = [TracePlot() for _ in range(_PLOTS_PER_PAGE)]
        self.legend = QLabel()
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.placeholder = QLabel()
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.placeholder.setWordWrap(True)
        self.placeholder.setEnabled(False)
        self._more = QPushButton()
        self._more.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._more.clicked.connect(lambda *_: self.turn_page())
        self._comparison = NO_COMPARISON
        self._overlays: list[figures.Overlay] = []
        self._page = 0

        top = QHBoxLayout()
        top.setContentsMargins(4, 2, 0, 4)
        top.addWidget(self.legend, 1)
        top.addWidget(self._more)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        for widget in (self.placeholder, *self.plots):
            layout.addWidget(widget, 1)
        self._draw()

    def show_comparison(self, comparison: Comparison) -> None:
        if comparison is not self._comparison:
            self._comparison, self._overlays = comparison, figures.overlays(comparison)
            self._draw()

    def turn_page(self) -> None:
        self._page += 1
        self._draw()

    def _draw(self) -> None:
        page_count = max(-(-len(self._overlays) // _PLOTS_PER_PAGE), 1)
        self._page %= page_count
        shown = self._overlays[self._page * _PLOTS_PER_PAGE :][:_PLOTS_PER_PAGE]
        for index, plot in enumerate(self.plots):
            plot.setVisible(index < len(shown))
            if index < len(shown):
                plot.show_overlay(shown[index])
        self._more.setText(
            f"{NEXT_TRACES.label} [{NEXT_TRACES.name}]  {self._page + 1}/{page_count}"
        )
        self._more.setVisible(page_count > 1)

        comparison = self._comparison
        runs = (
            (comparison.other, comparison.other_role, CANDIDATE),
            (comparison.best, "best", BEST),
        )
        entries = [
            f"<b style='color: {colour}'>━━ {role} (run {run.experiment_id})</b>"
            for run, role, colour in runs
            if run
        ]
        self.legend.setText(" &nbsp; &nbsp; ".join(entries))
        self.placeholder.setText(
            "These runs came without traces. Judge by what you saw."
            if entries
            else "The traces show here after a run."
        )
        self.placeholder.setVisible(not shown)
