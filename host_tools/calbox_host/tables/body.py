"""The lines under a header, as readings. Every line is used, refused, or named in the notes."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from calbox.errors import DataError
from calbox_host.tables import header as headers
from calbox_host.tables import labels
from calbox_host.tables.grid import Cell, Grid
from calbox_host.tables.header import Column, Header
from calbox_host.tables.labels import Label
from calbox_host.tables.numbers import resembles_number


@dataclass(frozen=True)
class Row:
    """A line of readings, with the run and cycle that its labels or its block's title give."""

    line: int
    label: Label


@dataclass
class Block:
    """The rows under one header."""

    columns: list[Column]  # of readings
    rows: list[Row]


class Body:
    def __init__(self, grid: Grid, header: Header, spec: str) -> None:
        self.grid = grid
        self.spec = spec
        self.blocks: list[Block] = []
        self.notes: list[str] = []
        self.skipped = [line for line in range(header.first) if any(grid.lines[line])]
        titles = [self._title(line) for line in self.skipped[-1:]]
        self._block_title = next(filter(None, titles), Label())
        if self._block_title != Label():
            self.skipped.pop()
        following: Header | None = header
        while following:
            following = self._read_block(following)

    def _read_block(self, header: Header) -> Header | None:
        """Read up to the next header, and return that."""
        lines, titles, following = [], {}, None
        fields = [column.field for column in header.values]
        for line in range(header.end, len(self.grid.lines)):
            texts = [self.grid.text(line, field) for field in fields]
            if not any(self.grid.lines[line]):
                continue
            if not all(map(resembles_number, texts)):
                floor = lines[-1] + 1 if lines else header.end
                if following := headers.at(self.grid, line, self.spec, floor):
                    self.skipped = [at for at in self.skipped if at < following.first]
                    break
                if title := self._title(line):
                    titles[line] = title
                    continue
            if self._is_aside(line, header, texts):
                self.skipped.append(line)
            else:
                lines.append(line)
        self._check_widths(header, lines)
        labelling = list(self._labelling_columns(header, lines))
        rows = list(self._rows(lines, titles, labelling))
        self.blocks.append(Block(header.values, rows))
        return following

    def _title(self, line: int) -> Label | None:
        """A line that holds nothing but a direction or a cycle titles the block below it."""
        texts = [text for text in self.grid.lines[line] if text]
        label = labels.parse(texts[0], self.spec) if len(texts) == 1 else None
        if not label or label.mean or resembles_number(texts[0]):
            return None
        return Label(run=label.run, cycle=label.cycle) if label.run or label.cycle else None

    def _is_aside(self, line: int, header: Header, values: list[str]) -> bool:
        """Whether a line is a row of means or a remark. A spoilt row of readings is neither."""
        text, field = next((text, at) for at, text in enumerate(self.grid.lines[line]) if text)
        heading = header.columns[field].label if field < len(header.columns) else None
        in_notes = heading is not None and heading.kind == "note"
        leads = [] if in_notes and values[0] else [text]
        if not values[0] or not resembles_number(values[0]):
            leads += self.grid.lines[line]
        for lead in leads:
            label = None if not lead or resembles_number(lead) else labels.parse(lead, self.spec)
            if label and (label.mean or label.kind == "derived"):
                return True
            if label and label.kind == "note" and lead == text and not all(values):
                return True
        first = labels.parse(text, self.spec)
        names_a_run = first is not None and bool(first.run)
        spoilt = (
            names_a_run or any(map(resembles_number, values)) or (len(values) > 2 and all(values))
        )
        return not spoilt and not (
            heading and heading.kind in ("cycle", "index") and text.isdecimal()
        )

    def _check_widths(self, header: Header, lines: list[int]) -> None:
        """A decimal comma in a file with commas shifts the rest of its row."""
        if self.grid.delimiter != "," or self.grid.transposed or not lines:
            return
        usual = Counter(len(self.grid.lines[line]) for line in lines).most_common(1)[0][0]
        widest = max(usual, *map(len, self.grid.lines[header.first : header.end]))
        notes = [c.field for c in header.columns if c.label and c.label.kind == "note" and c.field]
        for line in lines:
            fields = self.grid.lines[line]
            suspects = range(1, len(fields)) if len(fields) > widest else notes
            for field in suspects:
                pair = self.grid.text(line, field - 1), self.grid.text(line, field)
                if pair[0].lstrip("-").isdecimal() and pair[1].isdecimal():
                    spill = len(fields) > widest or "." in self.grid.text(lines[0], field - 1)
                    if spill:
                        raise self.grid.cell(line, field).refusal(
                            f"may be the decimals of {pair[0]!r}: a comma parts this file's cells"
                        )

    def _labelling_columns(self, header: Header, lines: list[int]) -> Iterator[Column]:
        """The columns that give each row's run or cycle. The others are accounted for here."""
        width = max((len(self.grid.lines[line]) for line in lines), default=0)
        beyond = range(len(header.columns), width)
        extra = [Column(field, None, self.grid.cell(header.first, field)) for field in beyond]
        for column in header.columns + extra:
            if column.label and column.label.role:
                continue
            filled = [line for line in lines if self.grid.text(line, column.field)]
            texts = [self.grid.text(line, column.field) for line in filled]
            if not texts:
                continue
            if column.label and not column.label.aside:
                yield column
            elif not column.label and self._names_runs(texts):
                yield replace(column, label=Label(kind="run"))
            else:
                if not column.label and not _counts_rows(texts):
                    self._check_unknown(column, filled, len(lines))
                name = f" ({column.heading.text[:40]})" if column.heading.text else ""
                self.notes.append(f"{self.grid.field_name(column.field)}{name} is not used")

    def _names_runs(self, texts: list[str]) -> bool:
        found = [labels.parse(text, self.spec) for text in set(texts)]
        return not any(map(resembles_number, texts)) and any(f and f.run for f in found)

    def _check_unknown(self, column: Column, filled: list[int], rows: int) -> None:
        """Text is somebody's notes, but numbers may be readings."""
        cells = [self.grid.cell(line, column.field) for line in filled]
        numeric = [cell for cell in cells if resembles_number(cell.text)]
        if numeric and not column.heading.text:
            raise numeric[0].refusal("is a number under no heading")
        if 2 * len(numeric) > rows:
            raise column.heading.refusal(
                "is a heading that is not understood: correct it, or begin it with 'note' to have "
                "its values left out"
            )

    def _rows(
        self, lines: list[int], titles: dict[int, Label], labelling: list[Column]
    ) -> Iterator[Row]:
        # A label stands on every row, or only on the first of its block, as in merged cells.
        texts = {c.field: [self.grid.text(line, c.field) for line in lines] for c in labelling}
        dense = {f for f, column in texts.items() if any(a and a == b for a, b in pairwise(column))}
        carried: dict[int, Label] = {}
        for line in sorted([*lines, *titles]):
            if line in titles:
                if dense:
                    raise DataError(f"{self.grid.line_name(line)} has a label but no readings")
                self._block_title = titles[line]
                continue
            label = self._block_title
            for column in labelling:
                cell = self.grid.cell(line, column.field)
                if cell.text or column.field in dense or column.field not in carried:
                    carried[column.field] = self._row_label(cell)
                label = labels.joined(label, carried[column.field], cell)
            yield Row(line, label)

    def _row_label(self, cell: Cell) -> Label:
        if not cell.text:
            raise cell.refusal("is empty")
        label = labels.parse(re.sub(r"[.,]0+$", "", cell.text), self.spec)
        if not label or not (label.run or label.cycle is not None):
            raise cell.refusal(f"is not a direction, run or cycle of {self.spec}")
        return Label(run=label.run, cycle=label.cycle)


def _counts_rows(texts: list[str]) -> bool:
    """Whether a column just numbers the rows, from 0 or 1."""
    counts = ([str(at + start) for at in range(len(texts))] for start in (0, 1))
    return len(texts) > 2 and texts in counts
