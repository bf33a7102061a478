"""The metrics side by side, and the history. An item's text is never taken for markup."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from typing import Any

from python_qt_binding.QtCore import QAbstractTableModel, QModelIndex, Qt
from python_qt_binding.QtGui import QColor, QResizeEvent
from python_qt_binding.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from glispr_ros.client.snapshot import Comparison, Snapshot
from glispr_ros.msg import CandidateInfo
from glispr_ros.ui.desk import figures
from glispr_ros.ui.desk.names import shortened
from glispr_ros.ui.desk.wording import history_note, number, plain, verdict_word
from glispr_ros.ui.panel.colours import BEST, CANDIDATE, CHOSEN, LIMIT
from glispr_ros.ui.panel.gains import fitted_names

_HEADING_LENGTH = 16

Cell = tuple[str, ...]
"""A text, its colour, which may be empty, and the whole text if that one is shortened."""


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
    text, colour, *whole = cell
    if role == Qt.ItemDataRole.DisplayRole:
        return text
    if role == Qt.ItemDataRole.ForegroundRole and colour:
        return QColor(colour)
    if role == Qt.ItemDataRole.ToolTipRole and (whole or len(text) > 12):
        # A tool tip does guess at markup.
        return f"<p>{html.escape(whole[0] if whole else text)}</p>"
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
        return [[cell[0] for cell in row] for row in self._cells.cells]

    def _fill(self, headings: Sequence[Cell], cells: Sequence[Sequence[Cell]]) -> bool:
        """Returns whether anything changed."""
        if (headings, cells) == (self._cells.headings, self._cells.cells):
            return False
        self._cells.beginResetModel()
        self._cells.headings, self._cells.cells = headings, cells
        self._cells.endResetModel()
        measure = self.fontMetrics().horizontalAdvance
        for column, texts in enumerate(zip(headings, *cells, strict=True)):
            longest = max((cell[0] for cell in texts), key=len)
            self.setColumnWidth(column, min(measure(longest) + 14, 2000))
        return True


class MetricTable(_Table):
    def __init__(self) -> None:
        super().__init__()
        self._rows: list[tuple[str, str, str]] = []
        self._role = ""
        self.hide()

    def show_comparison(self, comparison: Comparison) -> None:
        self._rows = figures.metric_rows(comparison)
        self._role = comparison.other_role.removesuffix(" run")
        self._draw()
        self.setVisible(bool(self._rows))

    def resizeEvent(self, event: QResizeEvent) -> None:  # noqa: N802
        super().resizeEvent(event)
        self._draw()

    def _draw(self) -> None:
        headings = [("", ""), (self._role, CANDIDATE), ("best", BEST)]
        measure = self.fontMetrics().horizontalAdvance
        columns = list(zip([text for text, _ in headings], *self._rows, strict=True))
        room = self.viewport().width() - sum(max(map(measure, c)) + 14 for c in columns[1:]) - 10
        names = fitted_names([name for name, _, _ in self._rows], self.fontMetrics(), room)
        cells = [
            [(name, "", whole), (other, CANDIDATE), (best, BEST)]
            for name, (whole, other, best) in zip(names, self._rows, strict=True)
        ]
        if self._fill(headings, cells):
            self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            rows_height = max(len(cells), 1) * self.verticalHeader().defaultSectionSize()
            self.setMaximumHeight(self.horizontalHeader().sizeHint().height() + rows_height + 4)


class HistoryTable(_Table):
    """A click gives `choose` that candidate's number, and a second click 0."""

    def __init__(self, choose: Callable[[int], None]) -> None:
        super().__init__()
        self._rows: list[CandidateInfo] = []
        self._chosen = 0
        self._choose = choose
        self.setToolTip("Click a row to lay its run over the plots.")
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.clicked.connect(self._on_click)

    def show_history(self, snapshot: Snapshot, hides_gains: bool) -> None:
        status = snapshot.status
        names = [plain(name) for name in status.names] if status and not hides_gains else []
        self._rows = list(reversed(snapshot.candidates))
        self._chosen = snapshot.comparison.chosen_number
        cells: list[list[Cell]] = []
        for row in self._rows:
            is_best = bool(status and row.choice and row.values == status.best_values)
            is_chosen = row.number == self._chosen
            colour = BEST if is_best else LIMIT if row.choice == "unsafe" else ""
            texts = [
                f"{row.number}{' ▸' if is_chosen else ''}",
                verdict_word(row) + (" ◆ best" if is_best else ""),
                *(number(value) for value in row.values[: len(names)]),
                history_note(row),
            ]
            cells.append([(text, CHOSEN if is_chosen else colour) for text in texts])
        headings = ("no.", "answer", *shortened(names, _HEADING_LENGTH), "note")
        self._fill([(text, "") for text in headings], cells)

    def _on_click(self, index: QModelIndex) -> None:
        number = self._rows[index.row()].number
        self._choose(0 if number == self._chosen else number)
