"""The metrics side by side, and the history. An item's text is never taken for markup."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

from python_qt_binding.QtCore import QAbstractTableModel, QModelIndex, Qt
from python_qt_binding.QtGui import QColor
from python_qt_binding.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from glispr_ros.client.snapshot import Comparison, Snapshot
from glispr_ros.ui.desk import figures
from glispr_ros.ui.desk.wording import number, plain, verdict_word
from glispr_ros.ui.panel.colours import BEST, CANDIDATE, LIMIT

Cell = tuple[str, str]
"""A text and its colour, which may be empty."""


class _Cells(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.headings: Sequence[Cell] = ()
        self.cells: Sequence[Sequence[Cell]] = ()

    def rowCount(self, parent: QModelIndex | None = None) -> int:  # noqa: N802
        return len(self.cells)

    def columnCount(self, parent: QModelIndex | None = None) -> int:  # noqa: N802
        return len(self.headings)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return _for_role(self.cells[index.row()][index.column()], role)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:  # noqa: N802
        if orientation == Qt.Orientation.Horizontal and section < len(self.headings):
            return _for_role(self.headings[section], role)
        return None


def _for_role(cell: Cell, role: int) -> Any:
    text, colour = cell
    if role == Qt.ItemDataRole.DisplayRole:
        return text
    if role == Qt.ItemDataRole.ForegroundRole and colour:
        return QColor(colour)
    if role == Qt.ItemDataRole.ToolTipRole and len(text) > 12:
        # A tool tip does guess at markup.
        return f"<p>{html.escape(text)}</p>"
    return None


class _Table(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._cells = _Cells()
        self.setModel(self._cells)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)

    @property
    def texts(self) -> list[list[str]]:
        return [[text for text, _ in row] for row in self._cells.cells]

    def _fill(self, headings: Sequence[Cell], cells: Sequence[Sequence[Cell]]) -> bool:
        """Returns whether anything changed."""
        if (headings, cells) == (self._cells.headings, self._cells.cells):
            return False
        self._cells.beginResetModel()
        self._cells.headings, self._cells.cells = headings, cells
        self._cells.endResetModel()
        measure = self.fontMetrics().horizontalAdvance
        for column, texts in enumerate(zip(headings, *cells, strict=True)):
            longest = max((text for text, _ in texts), key=len)
            self.setColumnWidth(column, min(measure(longest) + 18, 500))
        return True


class MetricTable(_Table):
    def show_comparison(self, comparison: Comparison) -> None:
        rows = figures.metric_rows(comparison)
        headings = [("", ""), (comparison.other_role, CANDIDATE), ("best", BEST)]
        cells = [[(name, ""), (other, CANDIDATE), (best, BEST)] for name, other, best in rows]
        if self._fill(headings, cells):
            # A metric's name starts with its trace's, and its end tells it from the others.
            self.setTextElideMode(Qt.TextElideMode.ElideLeft)
            self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            rows_height = max(len(rows), 1) * self.verticalHeader().defaultSectionSize()
            self.setMaximumHeight(self.horizontalHeader().sizeHint().height() + rows_height + 4)
            self.setVisible(bool(rows))


class HistoryTable(_Table):
    def show_history(self, snapshot: Snapshot, hides_gains: bool) -> None:
        status, details = snapshot.status, snapshot.details
        names = [plain(name) for name in status.names] if status and not hides_gains else []
        cells = []
        for verdict in reversed(details.history if details else []):
            is_best = status is not None and verdict.values == status.best_values
            colour = BEST if is_best else LIMIT if verdict.choice == "unsafe" else ""
            texts = [
                str(verdict.run_id or verdict.experiment_id or "-"),
                verdict_word(verdict) + (" ◆ best" if is_best else ""),
                *(number(value) for value in verdict.values[: len(names)]),
                plain(verdict.note),
            ]
            cells.append([(text, colour) for text in texts])
        self._fill([(text, "") for text in ("run", "answer", *names, "note")], cells)
        self.horizontalHeader().setStretchLastSection(True)
