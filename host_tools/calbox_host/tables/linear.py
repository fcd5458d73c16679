"""A JJF 1305 table's strokes: which cells make each, and their units."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from calbox.errors import DataError
from calbox.fixed import Fixed
from calbox_host.tables import labels, scaling
from calbox_host.tables.body import Block, Body
from calbox_host.tables.grid import Cell
from calbox_host.tables.header import Column
from calbox_host.tables.labels import Label
from calbox_host.tables.numbers import Notation
from calbox_host.tables.scaling import Reading, label_of

_OTHER_LENGTH = re.compile(
    r"(?i)(units?|单位)\W.{0,30}?(?<![a-z])([µμunc]m|inch|微米|厘米)(?![a-z])"
)


class _Point(NamedTuple):
    position: Fixed  # mm
    output: Fixed
    cell: Cell  # of the output


def read(body: Body, notation: Notation, default_unit: str) -> Reading:
    """`default_unit` is the output's, where the headings give none."""
    notes: list[str] = []
    pairs = [list(_pairs(block, body, notes)) for block in body.blocks]
    outputs = [output for block in pairs for _, output in block]
    unit = scaling.one_unit(outputs) or default_unit
    if not all(label_of(position).unit for block in pairs for position, _ in block):
        _check_remarks(body)
        notes.append("the displacement's heading gives no unit, so it is read as mm")
    groups: dict[Label, list[_Point]] = defaultdict(list)
    for block, columns in zip(body.blocks, pairs, strict=True):
        for position, output in columns:
            for row in block.rows:
                cell = body.grid.cell(row.line, output.field)
                place = body.grid.cell(row.line, position.field)
                length = scaling.millimetres(notation.number(place), position)
                label = labels.joined(row.label, label_of(output), cell)
                label = Label(mean=True) if label_of(output).mean else label
                groups[label].append(_Point(length, notation.number(cell), cell))
    strokes = dict(_strokes(groups, notes))
    _check_sense(strokes)
    points = [point for stroke in strokes.values() for point in stroke]
    decimals = {
        "reference": scaling.decimals([point.position for point in points]),
        "sensor": scaling.decimals([point.output for point in points]),
    }
    rows = [
        (
            run,
            {"reference": x.scaled(decimals["reference"]), "sensor": y.scaled(decimals["sensor"])},
        )
        for run, stroke in strokes.items()
        for x, y, _ in stroke
    ]
    units = {"reference": "mm", "sensor": unit}
    return Reading({r: {"unit": units[r], "decimals": decimals[r]} for r in units}, rows, notes)


def _pairs(block: Block, body: Body, notes: list[str]) -> Iterator[tuple[Column, Column]]:
    """Each column of outputs, with the nearest column of displacements before it."""
    positions = [column for column in block.columns if label_of(column).role == "reference"]
    outputs = [column for column in block.columns if column not in positions]
    if not outputs:
        raise positions[-1].heading.refusal("is a second displacement, and there is no output")
    if not all(label_of(column).mean for column in outputs):
        for column in [column for column in outputs if label_of(column).mean]:
            outputs.remove(column)
            notes.append(f"{body.grid.field_name(column.field)} holds means, and is not used")
    unused, seen = set(positions), Counter[Label]()
    repeated = Counter(label_of(column) for column in outputs)
    for output in outputs:
        position = next((p for p in positions[::-1] if p.field < output.field), positions[0])
        unused.discard(position)
        own = label_of(output)
        seen[own] += 1
        if repeated[own] > 1 and own.run and own.cycle is None and not own.mean:
            own = replace(own, cycle=seen[own])  # up, down, up, down
        stroke = labels.joined(label_of(position), own, output.heading)
        own = replace(own, run=stroke.run, cycle=stroke.cycle)
        if seen[replace(own, kind="taken")]:
            raise output.heading.refusal("names the same stroke as an earlier heading")
        seen[replace(own, kind="taken")] += 1
        yield position, replace(output, label=own)
    for position in unused:
        raise position.heading.refusal("is one of two displacements for the same outputs")


def _strokes(
    groups: dict[Label, list[_Point]], notes: list[str]
) -> Iterator[tuple[str, list[_Point]]]:
    if set(groups) <= {Label(), Label(mean=True)} and len(groups) == 1:
        notes.append("the outputs are read as means, with no single strokes")
        yield "mean", next(iter(groups.values()))
        return
    taken = set()
    for label, points in groups.items():
        if label.mean or label == Label():
            raise points[0].cell.refusal("belongs to no direction or cycle, unlike the others")
        sweeps = _sweeps(points) if not label.run or label.cycle is None else [points]
        if label.run and any(len(sweep) < 3 for sweep in sweeps):
            sweeps = [points]  # one stroke, whose rows are not in order
        for count, sweep in enumerate(sweeps, 1):
            run = label.run or ("up" if _rise(sweep) > 0 else "down")
            name = f"{run}{count if label.cycle is None else label.cycle}"
            if name in taken or len(sweep) < 2:
                raise sweep[0].cell.refusal("starts a stroke whose direction and cycle are unclear")
            taken.add(name)
            yield name, sweep
    if not all(label.run for label in groups):
        notes.append("no direction is named, so it follows the order of the displacements")


def _sweeps(points: list[_Point]) -> list[list[_Point]]:
    """The points, parted where the displacement stops going one way."""
    places = [point.position.scaled(12) for point in points]
    steps = [b - a for a, b in pairwise(places)]
    least = sorted(map(abs, steps))[len(steps) // 2] // 4 if steps else 0
    sweeps, sense = [[points[0]]], 0
    for step, point in zip(steps, points[1:], strict=True):
        if abs(step) <= least or step * sense < 0:
            sweeps.append([])
            sense = 0
        else:
            sense = step
        sweeps[-1].append(point)
    return sweeps


def _rise(points: list[_Point]) -> int:
    return points[-1].position.scaled(12) - points[0].position.scaled(12)


def _check_sense(strokes: dict[str, list[_Point]]) -> None:
    """A return stroke typed in the order taken, beside rising displacements, runs backwards."""

    def rises(name: str) -> bool:
        low, high = (end(strokes[name], key=lambda p: p.position.scaled(12)) for end in (min, max))
        return high.output.scaled(20) > low.output.scaled(20)

    senses = [list(names) for _, names in groupby(strokes, rises)]
    if len(senses) > 1:
        raise strokes[senses[1][0]][0].cell.refusal(
            f"starts stroke {senses[1][0]}, whose output runs the other way from {senses[0][0]}'s: "
            "each output must stand beside its own displacement"
        )


def _check_remarks(body: Body) -> None:
    for line in body.skipped:
        if found := _OTHER_LENGTH.search(" ".join(body.grid.lines[line])):
            raise DataError(
                f"{body.grid.line_name(line)} speaks of {found[2]}, but the displacement's "
                "heading has no unit: put the unit in the heading"
            )
