"""The runs of a JJF 1115 or JJF 1915 table: which cells make each, and their units."""

from collections.abc import Iterator

from calbox.channels.base import DECIMALS
from calbox.errors import DataError
from calbox_host.tables import labels, scaling
from calbox_host.tables.body import Block, Body
from calbox_host.tables.grid import Cell
from calbox_host.tables.header import Column
from calbox_host.tables.labels import Label
from calbox_host.tables.numbers import Notation
from calbox_host.tables.scaling import Reading, label_of

_ANGLE_UNITS = ("deg", "arcmin", "arcsec", "dms")
# The runs that do not compare the instrument with a reference, and what they read.
OWN_ROLES = {
    "zero_flat": ("sensor",),
    "zero_v": ("sensor",),
    "parallelism": ("gauge",),
    "perpendicularity": ("gauge",),
}

_Entry = tuple[str, dict[str, tuple[Cell, Column]]]


def read(body: Body, notation: Notation, default_unit: str) -> Reading:
    """`default_unit` has no part here: a bare angle is in degrees, or an autocollimator's in ″."""
    notes: list[str] = []
    entries = [entry for block in body.blocks for entry in _entries(block, body, notes)]
    if not any(run for run, _ in entries):
        notes.append("no run is named, so all rows are read as the forward run")
        entries = [("forward", cells) for _, cells in entries]
    compared = ["reference", "sensor"]
    if any(run.startswith("setup") for run, _ in entries):
        compared = ["sensor", "autocollimator"]  # a permutation needs no certified angles
    elif any(c[0].text for _, cells in entries if (c := cells.get("autocollimator"))):
        compared.append("autocollimator")
    rows = []
    for run, cells in entries:
        wanted = OWN_ROLES.get(run, compared)
        if not run:
            raise next(iter(cells.values()))[0].refusal("belongs to no run, unlike the others")
        for role in wanted:
            if role not in cells:
                raise DataError(f"run {run} needs a column of {role} readings")
        for role, (cell, _) in cells.items():
            if role not in wanted and cell.text and role != "reference":
                raise cell.refusal(f"is a {role} reading, which run {run} does not take")
        rows.append((run, {role: _value(*cells[role], notation) for role in wanted}))
    units = {role: "mm" if role == "gauge" else "arcsec" for _, row in rows for role in row}
    channels = {role: {"unit": unit, "decimals": DECIMALS[unit]} for role, unit in units.items()}
    return Reading(channels, rows, notes)


def _entries(block: Block, body: Body, notes: list[str]) -> Iterator[_Entry]:
    """A column that names a run belongs to it alone; the others serve every run."""
    runs: dict[Label, dict[str, Column]] = {}
    for column in block.columns:
        label = label_of(column)
        if label.mean:
            notes.append(f"{body.grid.field_name(column.field)} holds means, and is not used")
            continue
        roles = runs.setdefault(Label(run=label.run, cycle=label.cycle), {})
        if roles.setdefault(label.role, column) is not column:
            raise column.heading.refusal(f"is a second column of {label.role} readings")
    shared = runs.pop(Label(), {})
    for run, own in (runs or {Label(): {}}).items():
        for role in own.keys() & shared.keys():
            raise own[role].heading.refusal(f"is a second column of {role} readings")
        columns = shared | own
        for row in block.rows:
            cells = {r: (body.grid.cell(row.line, c.field), c) for r, c in columns.items()}
            cell = next(iter(cells.values()))[0]
            yield _run_name(labels.joined(row.label, run, cell), cell), cells


def _run_name(label: Label, cell: Cell) -> str:
    if label.run == "setup" and label.cycle:
        return f"setup{label.cycle}"
    if label.run == "setup" or (label.cycle is not None and label.run != "repeat"):
        raise cell.refusal("has a number in its run's name that only a set-up or a repeat has")
    return label.run


def _value(cell: Cell, column: Column, notation: Notation) -> int:
    label = label_of(column)
    if label.role == "gauge":
        return scaling.millimetres(notation.number(cell), column).scaled(DECIMALS["mm"])
    unit = label.unit or ("arcsec" if label.role == "autocollimator" else "deg")
    if unit not in _ANGLE_UNITS:
        raise column.heading.refusal(f"is in {unit}, which is no unit of angle")
    return notation.angle(cell, unit)
