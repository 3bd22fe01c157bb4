"""The static-load check and a new calibration, as guided steps."""

from datetime import datetime
from html import escape
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QComboBox, QTableWidget, QTableWidgetItem, QWidget

from towtank.acquisition import load_check
from towtank.acquisition.attendant import Activity
from towtank.acquisition.station import Station
from towtank.calibrations.check import Check
from towtank.calibrations.fit import Certificate, FitSettings, fit_calibration
from towtank.calibrations.loadings import Loadings
from towtank.calibrations.record import save_calibration
from towtank.gui.controller import Controller
from towtank.gui.style import (
    SYMBOLS,
    TRACE_COLOURS,
    button,
    column,
    label,
    row,
    set_role,
    tidy_plot,
)
from towtank.reports.calibration import (
    CHECK_COLUMNS,
    FIT_COLUMNS,
    certificate_page,
    check_rows,
    fit_rows,
    tolerance_row,
)
from towtank.reports.page import shown
from towtank.reports.tables import tabulate
from towtank.tankio.arrays import Floats

_INTRODUCTION = "Choose an instrument, then Check."


class CalibrationView(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.instrument = QComboBox()
        self.instrument.addItems(list(controller.rig.converter.calibrated))
        self.check_button = button("Check", self._check)
        self.calibrate_button = button("Calibrate anew", self._calibrate)
        self.confirm_button = button("The load is on  (Space)", controller.confirm_load, "key")
        self.confirm_button.setShortcut("Space")
        self.step, self.verdict = label(_INTRODUCTION, "cue", wrap=True), label(wrap=True)
        self.plot = pg.PlotWidget()
        tidy_plot(self.plot.getPlotItem(), "Load [% of the largest]", "Error [%]").showGrid(
            x=True, y=True, alpha=0.25
        )
        self.plot.addLegend(offset=(8, 2), colCount=6)
        self.table = QTableWidget()
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(24)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        tools = row(self.instrument, self.check_button, self.calibrate_button, None)
        guide = row((self.step, 1), self.confirm_button)
        self.setLayout(column(tools, guide, self.verdict, (self.plot, 2), (self.table, 1)))

    def show_state(self) -> None:
        attendant = self._controller.attendant
        guiding = attendant.job in (Activity.CHECKING, Activity.CALIBRATING)
        self.step.setText(attendant.cue.text if guiding else _INTRODUCTION)
        self.confirm_button.setEnabled(guiding and attendant.cue.kind == "load")
        for each in (self.check_button, self.calibrate_button):
            each.setEnabled(attendant.ready and self.instrument.count() > 0)

    def _check(self) -> None:
        controller, name = self._controller, self.instrument.currentText()

        def job(station: Station) -> Check:
            check = load_check.run_check(station, name, controller.ask_for_load)
            check.save(controller.folder / load_check.CHECKS_FOLDER)
            return check

        controller.on_rig(Activity.CHECKING, job, self._show_check)

    def _calibrate(self) -> None:
        controller, name = self._controller, self.instrument.currentText()
        old = controller.rig.converter.calibrated[name].calibration
        table = controller.folder / "calibrations" / f"{name}-{datetime.now():%Y%m%d-%H%M%S}.csv"
        settings = FitSettings(
            old.serial, 1, {load.name: load.capacity for load in old.loads}, loaded_at="in place"
        )

        def fit(loadings: Loadings) -> tuple[Certificate, Path]:
            certificate = fit_calibration(loadings, settings)
            certificate_page(certificate).save(table.with_suffix(".html"))
            if not certificate.poor:
                save_calibration(certificate.calibration, table.with_suffix(".toml"))
            return certificate, table.with_suffix(".toml")

        controller.on_rig(
            Activity.CALIBRATING,
            lambda station: load_check.record_loadings(
                station, name, table, controller.ask_for_load
            ),
            lambda loadings: controller.analyse(lambda: fit(loadings), self._show_fit),
        )

    def _show(
        self,
        good: bool,
        verdict: str,
        cells: tuple[list[str], list[list[object]], list[str]],
        lines: dict[str, tuple[Floats, Floats]],
    ) -> None:
        self.verdict.setText(f"{'✓' if good else '✗'} {verdict}")
        set_role(self.verdict, "good" if good else "bad")
        header, rows, formats = cells
        self.table.setRowCount(len(rows))
        self.table.setColumnCount(len(header))
        self.table.setHorizontalHeaderLabels(header)
        for at, values in enumerate(rows):
            for place, text in enumerate(map(shown, values, formats)):
                self.table.setItem(at, place, QTableWidgetItem(text))
        self.table.resizeColumnsToContents()
        self.plot.clear()
        for (name, (load, error)), colour, symbol in zip(
            lines.items(), TRACE_COLOURS, SYMBOLS, strict=False
        ):
            share = 100 * np.abs(load) / np.abs(load).max()
            self.plot.plot(
                share,
                error,
                pen=colour,
                symbol=symbol,
                symbolBrush=colour,
                symbolPen=colour,
                symbolSize=8,
                name=escape(name),
            )
        self.plot.autoRange(padding=0.15)

    def _show_check(self, check: Check) -> None:
        lines = {}
        for each in check.components:
            applied = np.array(each.applied)
            error = 100 * (np.array(each.readings)[:, each.index] - applied) / np.abs(applied).max()
            lines[each.channel] = (applied, error)
        verdict = (
            f"PASSED: {check.instrument}"
            if check.passed
            else f"FAILED: {'; '.join(check.findings[:3])}"
        )
        self._show(
            check.passed,
            verdict,
            tabulate([*check_rows(check), tolerance_row(check)], CHECK_COLUMNS),
            lines,
        )
        self._controller.override = ""
        self._controller.refresh()

    def _show_fit(self, result: tuple[Certificate, Path]) -> None:
        certificate, path = result
        loads, residuals = certificate.loadings.loads, certificate.residuals["final"]
        names = certificate.calibration.load_names
        lines = {
            n: (loads[loads[:, i] != 0, i], residuals[loads[:, i] != 0, i])
            for i, n in enumerate(names)
        }
        saved = f"SAVED as calibrations/{path.name}. Name it in the rig file to put it in force."
        verdict = f"NOT SAVED: a poor fit in {certificate.why_poor}" if certificate.poor else saved
        self._show(
            not certificate.poor, verdict, tabulate(fit_rows(certificate), FIT_COLUMNS), lines
        )
