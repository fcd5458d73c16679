"""Finding a table's header, which may be several lines deep, and what each column holds."""

from dataclasses import dataclass, replace

from calbox_host.tables import labels
from calbox_host.tables.grid import Cell, Grid
from calbox_host.tables.labels import Label
from calbox_host.tables.numbers import resembles_number

SEARCHED_LINES = 200  # a header must be among the first so many
_MOST_DEPTH = 4


@dataclass(frozen=True)
class Column:
    field: int
    label: Label | None  # None: its heading is missing or not understood
    heading: Cell


@dataclass(frozen=True)
class Header:
    first: int  # its first line
    end: int  # the line after its last
    columns: list[Column]

    @property
    def values(self) -> list[Column]:
        """The columns of readings."""
        return [column for column in self.columns if column.label and column.label.role]


def find(grid: Grid, spec: str) -> Header | None:
    for line in range(min(len(grid.lines), SEARCHED_LINES)):
        if header := at(grid, line, spec):
            return header
    return None


def at(grid: Grid, line: int, spec: str, floor: int = 0) -> Header | None:
    """The header round `line`, if that line names the reference (or an encoder) above numbers.

    Lines before `floor` are already taken.
    """
    keys = ("reference", "sensor") if spec == "jjf1115" else ("reference",)
    parsed = (labels.parse(text, spec) for text in grid.lines[line][:SEARCHED_LINES])
    key = next((at for at, label in enumerate(parsed) if label and label.role in keys), None)
    if key is None:
        return None
    first, end = line, line + 1
    while first > max(floor, line - _MOST_DEPTH) and _heads_from_above(grid, first - 1, key, spec):
        first -= 1
    while end < min(len(grid.lines), line + _MOST_DEPTH) and _heads_from_below(
        grid, end, key, spec
    ):
        end += 1
    below = range(end, min(len(grid.lines), end + SEARCHED_LINES))
    header = Header(first, end, _columns(grid, range(first, end), spec))
    several = len(header.values) > 1
    if several and any(resembles_number(grid.text(row, key)) for row in below):
        return header
    return None


def _labelled(grid: Grid, line: int, spec: str) -> dict[int, Label | None]:
    return {at: labels.parse(text, spec) for at, text in enumerate(grid.lines[line]) if text}


def _heads_from_above(grid: Grid, line: int, key: int, spec: str) -> bool:
    found = _labelled(grid, line, spec)
    if not found or not all(label and not label.aside for label in found.values()):
        return False
    if any(resembles_number(text) for text in grid.lines[line]):
        return False
    # A lone direction titles a block, and a lone word at the left is a title.
    lone = next(iter(found.values())) if len(found) == 1 else None
    return not lone or (min(found) > key and not lone.run)


def _heads_from_below(grid: Grid, line: int, key: int, spec: str) -> bool:
    found = _labelled(grid, line, spec)
    if len(found) < 2 and not any(label and label.unit for label in found.values()):
        return False
    return all(found.values()) and not resembles_number(grid.text(line, key))


def _columns(grid: Grid, lines: range, spec: str) -> list[Column]:
    columns = []
    spanning = dict.fromkeys(lines, "")  # a merged heading has its text in its first cell only
    for field in range(max(map(len, grid.lines[lines.start : lines.stop + SEARCHED_LINES]))):
        own = [line for line in lines if grid.text(line, field)]
        label: Label | None = Label() if own else None
        for line in lines:
            if line in own or not own or line > own[-1]:
                spanning[line] = grid.text(line, field)
                if line in own:
                    spanning.update(dict.fromkeys(range(line + 1, lines.stop), ""))
            if label and spanning[line]:
                part = labels.parse(spanning[line], spec)
                label = part and label.merged(part)
        if label and not label.kind and not label.role:
            names_readings = label.run or label.cycle is not None or label.mean
            label = replace(label, role="sensor") if names_readings else None
        columns.append(Column(field, label, grid.cell(own[-1] if own else lines.start, field)))
    return columns
