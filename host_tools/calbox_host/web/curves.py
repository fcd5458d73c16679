"""The error curve of a run that may be unfinished, from the firmware's own clauses.

It is there to show a slipping coupling or a mistyped reading early. No result is taken from it.
"""

from collections.abc import Iterator
from typing import Any

from calbox.errors import DataError
from calbox.metrology import jjf1115, jjf1305, jjf1915
from calbox.metrology.angles import ARCSEC, DEGREE, TURN, wrap
from calbox.procedures import jjf1115_results
from calbox.procedures.base import Readings
from calbox_host.assessment.model import Plot, Series, Words
from calbox_host.certificate.charts import chart

_MOST_SETUPS = 3  # of a permutation: the latest are drawn
_MOST_READINGS = 5000  # a logger's table would only make a smear
_SO_FAR = Words("误差曲线", "Error curve")
_ANGLE = Words("角度", "Angle")


def so_far(spec: str, procedure: Any, readings: Readings) -> dict[str, Any] | None:
    """A chart whose series are labelled with their runs' names, or None if it is too early."""
    if readings.count > _MOST_READINGS:
        return None
    try:
        found = plot(spec, procedure, readings)
    except DataError:
        return None
    return chart(found) if found.series else None


def plot(spec: str, procedure: Any, readings: Readings) -> Plot:
    """One series a run. Raises DataError if the readings cannot give one."""
    draw = {"jjf1305": _sensor, "jjf1115": _encoder, "jjf1915": _clinometer}.get(spec)
    if draw is None:
        raise DataError(f"{spec} has no error curve")
    return draw(procedure, readings)


def _series(run: str, xs: list[float], ys: list[float], joined: bool = True) -> Series:
    return Series(Words.verbatim(run), tuple(zip(xs, ys, strict=True)), joined)


def _sensor(procedure: Any, readings: Readings) -> Plot:
    """In µm, since the full-scale output is not known before the first stroke has ended."""
    power = 1 if procedure.output == "reading" else 2
    strokes = [
        jjf1305.Stroke(
            run,
            readings.required(run, "reference"),
            [output**power for output in readings.required(run, "sensor")],
        )
        for run in readings.runs
    ]
    positions = [x for stroke in strokes for x in stroke.positions]
    if len(set(positions)) < 2:
        raise DataError("a line needs two points")
    line = jjf1305.least_squares(positions, [y for stroke in strokes for y in stroke.outputs])
    if not line.slope:
        raise DataError("the output never changes")
    per_mm = 10 ** procedure.reference["decimals"]

    def departure_um(x: int, y: int) -> float:
        excess = y * line.denominator - line.intercept - line.slope * x
        return 1000 * excess / (abs(line.slope) * per_mm)

    series = tuple(
        _series(
            stroke.name,
            [x / per_mm for x in stroke.positions],
            list(map(departure_um, stroke.positions, stroke.outputs)),
        )
        for stroke in strokes
    )
    y_label = Words("对拟合直线的偏差", "Departure from the fitted line")
    return Plot(_SO_FAR, Words("位移", "Displacement"), "mm", y_label, "um", series)


def _encoder(procedure: Any, readings: Readings) -> Plot:
    if "setup1" in readings.runs:
        y_label = Words("误差（含棱体误差）", "Error, with the polygon's")
        series = _setups(procedure, readings)
    else:
        y_label = Words("分度误差", "Division error")
        series = _turns(procedure, readings)
    return Plot(_SO_FAR, _ANGLE, "deg", y_label, "arcsec", tuple(series))


def _turns(procedure: Any, readings: Readings) -> Iterator[Series]:
    origin = start = 0
    for run in ("forward", "repeat", "reverse", "subdivision"):
        if run not in readings.runs or "forward" not in readings.runs:
            continue
        encoder, reference, autocollimator = (
            procedure.angles(readings, run, role) if readings.column(run, role) else None
            for role in ("sensor", "reference", "autocollimator")
        )
        if not (encoder and reference):
            continue
        differences = jjf1115.differences(encoder, reference, autocollimator)
        if run == "forward":
            origin, start = differences[0], reference[0]
        # A return to the start may stop just short of it, and still belongs on the left.
        turned = [((angle - start + DEGREE) % TURN - DEGREE) / DEGREE for angle in reference]
        errors = [error / ARCSEC for error in jjf1115.division_errors(differences, origin)]
        yield _series(run, turned, errors, joined=run != "subdivision")


def _setups(procedure: Any, readings: Readings) -> Iterator[Series]:
    for run in [run for run in readings.runs if run.startswith("setup")][-_MOST_SETUPS:]:
        faces = max(procedure.points or 0, readings.length("setup1"))
        errors = jjf1115_results.preview(procedure, readings, run)["errors_arcsec"]
        turned = [360 * point / faces for point in range(len(errors))]
        yield _series(run, turned, [float(str(error)) for error in errors])


def _clinometer(procedure: Any, readings: Readings) -> Plot:
    def angles(run: str, role: str) -> list[int]:
        """From the start's reading. A table has no start, and counts from there already."""
        start = procedure.angles(readings, "start", role)[0] if "start" in readings.runs else 0
        return [angle - start for angle in procedure.angles(readings, run, role)]

    series = []
    for run in ("forward", "reverse", "repeat"):
        if run in readings.runs:
            rotations = angles(run, "reference")
            errors = [error / ARCSEC for error in jjf1915.errors(angles(run, "sensor"), rotations)]
            turned = [wrap(rotation) / DEGREE for rotation in rotations]
            series.append(_series(run, turned, errors, joined=run != "repeat"))
    y_label = Words("示值误差", "Indication error")
    return Plot(_SO_FAR, _ANGLE, "deg", y_label, "arcsec", tuple(series))
