"""The test plan as an editable queue."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QDoubleSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from towtank.acquisition.attendant import Activity
from towtank.acquisition.plan import Entry
from towtank.gui.controller import Controller
from towtank.gui.style import button, column, label, row
from towtank.tankio.errors import InputError
from towtank.tankio.toml import validate

COLUMNS = {
    "name": "Run",
    "speed": "m/s",
    "rps": "rps",
    "test": "Test",
    "duration": "Time [s]",
    "wait": "Wait [s]",
    "settle": "Settle [s]",
    "tow_force": "Tow force [N]",
    "azimuth": "Azimuth [°]",
    "sweep": "± rps / period [s]",
    "speed_to": "Sweep to [m/s]",
    "note": "Note",
}
_TEXTS = ("name", "test", "note")
_RUNNING = "● running"
_DONE = "✓ done"


def _shown(entry: Entry, key: str) -> str:
    value: Any = (
        ([entry.amplitude, entry.period] if entry.period else None)
        if key == "sweep"
        else getattr(entry, key)
    )
    if value is None or isinstance(value, str):
        return value or ""
    return " / ".join(f"{each:g}" for each in (value if isinstance(value, list) else [value]))


def _edited(entry: Entry, key: str, text: str) -> Entry:
    parts = [part.strip().replace(",", ".") for part in text.split("/") if part.strip()]
    changes: dict[str, Any] = {
        key: text.strip() if key in _TEXTS else parts if key == "rps" else "/".join(parts) or None
    }
    if key == "sweep":
        changes = {"amplitude": parts[0] if parts else 0, "period": "/".join(parts[1:]) or None}
    return validate(entry.model_dump() | changes, Entry, f"run {entry.name}")


def _spin_box(
    low: float, high: float, decimals: int, unit: str, changed: Callable[[float], None]
) -> QDoubleSpinBox:
    """Its lowest value stands for "not set"."""
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setSingleStep(10.0 ** -min(decimals, 3))
    box.setSuffix(f" {unit}")
    box.setSpecialValueText("not set")
    box.setKeyboardTracking(False)
    box.valueChanged.connect(changed)
    return box


class PlanPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.table = QTableWidget(0, 1 + len(COLUMNS))
        self.table.setHorizontalHeaderLabels(["State", *COLUMNS.values()])
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(26)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.table.itemChanged.connect(self._cell_edited)
        self.temperature = _spin_box(0, 40, 1, "°C", self._set_temperature)
        self.diameter = _spin_box(0, 2, 4, "m", self._set_diameter)
        actions: dict[str, Callable[[], None]] = {
            "Add": self._add,
            "Repeat": self._repeat,
            "Remove": self._remove,
            "Up": lambda: self._move(-1),
            "Down": lambda: self._move(1),
        }
        self.buttons = {text: button(text, action) for text, action in actions.items()}
        for each in self.buttons.values():
            each.setMinimumWidth(50)
        settings = row(label("Water"), (self.temperature, 1), label("Diameter"), (self.diameter, 1))
        layout = column((self.table, 1), row(*self.buttons.values()), settings)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def _set_temperature(self, value: float) -> None:
        self._controller.temperature = value or None

    def _set_diameter(self, value: float) -> None:
        self._controller.diameter = value

    def _is_running(self, entry: Entry) -> bool:
        controller = self._controller
        return controller.attendant.job is Activity.RECORDING and entry == controller.running

    def _state(self, entry: Entry) -> str:
        controller = self._controller
        if self._is_running(entry):
            return _RUNNING
        if controller.is_done(entry):
            return _DONE
        tried = controller.attempts.get(entry.name)
        again = "" if not tried else "rejected" if tried[-1].rejected else tried[-1].status
        if entry == controller.next_entry:
            return f"▶ next, {again}" if again else "▶ next"
        return f"✗ {again}" if again else ""

    def show_plan(self) -> None:
        if self.table.state() == QAbstractItemView.State.EditingState:
            return
        plan, changed = self._controller.plan, False
        self.table.blockSignals(True)
        self.table.setRowCount(len(plan))
        for at, entry in enumerate(plan):
            state = self._state(entry)
            locked = self._is_running(entry) or self._controller.is_done(entry)
            for place, text in enumerate([state, *(_shown(entry, key) for key in COLUMNS)]):
                item = self.table.item(at, place)
                if (
                    item is None
                    or item.text() != text
                    or bool(item.flags() & Qt.ItemFlag.ItemIsEditable) == (locked or not place)
                ):
                    item, changed = QTableWidgetItem(text), True
                    if locked or not place:
                        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    self.table.setItem(at, place, item)
        self.table.blockSignals(False)
        if changed:
            self.table.resizeColumnsToContents()

    def _cell_edited(self, item: QTableWidgetItem) -> None:
        plan, at = list(self._controller.plan), item.row()
        try:
            plan[at] = _edited(plan[at], list(COLUMNS)[item.column() - 1], item.text())
            if len({entry.file_stem.lower() for entry in plan}) < len(plan):
                raise InputError(f"another run is called '{plan[at].name}'")
        except InputError as error:
            self._controller.told.emit(str(error))
            self._controller.refresh()  # puts the old value back
        else:
            self._controller.told.emit("")
            self._controller.set_plan(plan)

    def _selected(self) -> int | None:
        if 0 <= self.table.currentRow() < len(self._controller.plan):
            return self.table.currentRow()
        self._controller.told.emit("Select a run in the plan first.")
        return None

    def _add(self) -> None:
        plan = self._controller.plan
        towed = "tow_force" in self._controller.rig.converter.units
        like = (
            plan[-1]
            if plan
            else Entry(name="run", test="self-propulsion" if towed else "open-water")
        )
        names = (f"run-{number:03}" for number in range(len(plan) + 1, 10**6))
        name = next(
            each for each in names if all(entry.file_stem.lower() != each for entry in plan)
        )
        self._controller.set_plan([*plan, like.model_copy(update={"name": name, "note": ""})])
        self.table.setCurrentCell(len(plan), 2)

    def _repeat(self) -> None:
        if (at := self._selected()) is not None:
            self._controller.queue_next(self._controller.plan[at])

    def _remove(self) -> None:
        if (at := self._selected()) is not None:
            self._controller.set_plan([e for n, e in enumerate(self._controller.plan) if n != at])

    def _move(self, by: int) -> None:
        plan = list(self._controller.plan)
        if (at := self._selected()) is not None and 0 <= at + by < len(plan):
            plan.insert(at + by, plan.pop(at))
            self._controller.set_plan(plan)
            self.table.selectRow(at + by)
