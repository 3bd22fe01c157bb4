"""Earlier runs: browse them, overlay them, and write the report."""

from html import escape
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QListWidget, QWidget

from towtank.analysis.data.reduction.points import Reduction
from towtank.gui.controller import Controller
from towtank.gui.live_view import in_order
from towtank.gui.style import DASHES, TRACE_COLOURS, button, column, label, row, tidy_plot

_MOST_OVERLAID = 12


class RunsView(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.report: Path | None = None
        self.list = QListWidget()
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.setMaximumWidth(230)
        self.list.itemSelectionChanged.connect(self._overlay)
        self.list.itemDoubleClicked.connect(self._review)
        self.channel = QComboBox()
        self.channel.addItems(in_order(list(controller.rig.converter.units)))
        self.channel.setCurrentText("thrust")
        self.channel.activated.connect(self._overlay)
        self.plot = pg.PlotWidget()
        tidy_plot(self.plot.getPlotItem(), "Time [s]", " ").showGrid(x=True, y=True, alpha=0.25)
        self.plot.addLegend(offset=(-8, 8))
        self.write_button = button("Write report", self._write_report)
        self.open_button = button("Open report", self._open_report)
        self.open_button.setEnabled(False)
        hint = label("Select several runs to overlay them.")
        tools = row(
            button("Review", self._review),
            self.channel,
            hint,
            None,
            self.write_button,
            self.open_button,
        )
        self.setLayout(column(tools, (row(self.list, (self.plot, 1)), 1)))

    def show_runs(self) -> None:
        names = [path.stem for path in self._controller.runs]
        if names != [self.list.item(at).text() for at in range(self.list.count())]:
            self.list.clear()
            self.list.addItems(names)

    def _selected(self) -> list[Path]:
        return [self._controller.folder / f"{item.text()}.h5" for item in self.list.selectedItems()]

    def _review(self) -> None:
        for path in self._selected()[:1]:
            self._controller.open_run(path)

    def _overlay(self) -> None:
        paths, day = self._selected(), self._controller.day
        if len(paths) > _MOST_OVERLAID:
            self._controller.told.emit(f"Only the first {_MOST_OVERLAID} runs are drawn.")
        self._controller.analyse(
            lambda: [day.reduction(p) for p in paths[:_MOST_OVERLAID]], self._draw
        )

    def _draw(self, reductions: list[Reduction]) -> None:
        self.plot.clear()
        name = self.channel.currentText()
        for number, reduction in enumerate(reductions):
            recording = reduction.recording
            if name in recording.signals.channels:
                pen = pg.mkPen(TRACE_COLOURS[number % 6], width=2, style=DASHES[number % 4])
                title = escape(recording.path.stem + " (rejected)" * bool(recording.notes.rejected))
                self.plot.plot(
                    recording.signals.time,
                    recording.signals.channels[name],
                    pen=pen,
                    name=title,
                    connect="finite",
                )
                tidy_plot(
                    self.plot.getPlotItem(), y=escape(f"{name} [{recording.signals.units[name]}]")
                )
        self.plot.autoRange()

    def _write_report(self) -> None:
        controller, diameter = self._controller, self._controller.diameter

        def write() -> tuple[Path, dict[str, str]]:
            from towtank.reports.day import write_day_report

            return write_day_report(controller.day, diameter)

        def written(result: tuple[Path, dict[str, str]]) -> None:
            self.report, failures = result
            self.open_button.setEnabled(True)
            lacking = "".join(f" Left out: {name}: {cause}." for name, cause in failures.items())
            controller.told.emit(f"Wrote {self.report}.{lacking}")

        controller.told.emit("Writing the report…")
        controller.analyse(write, written)

    def _open_report(self) -> None:
        if self.report:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.report.absolute()))
