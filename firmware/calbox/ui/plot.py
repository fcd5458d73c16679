"""The error curve, point by point round a zero line."""

from micropython import const

from calbox import fixed
from calbox.ui import layout
from calbox.ui.assets import SMALL
from calbox.ui.canvas import BOXES, DOTTED_TRACE, RIGHT, TRACE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from calbox.ui.canvas import Field

COLOURS = (layout.BLUE, layout.AMBER)

_DECIMALS = const(7)
_LEFT = const(68)
_WIDTH = const(244)
_MARGIN = const(5)  # half a label, which is centred on its line
_MOST_DOTS = const(40)


def parse(curve: list[str]) -> list[int]:
    """A stored curve, as `plot` takes it."""
    return [fixed.parse(value, _DECIMALS) for value in curve]


def plot(values: list[list[int]], mark: str, y: int, height: int) -> "list[Field]":
    """One or two curves, with `mark` as their unit. The scale always includes zero."""
    high = _round_up(max([max(curve) for curve in values]))
    low = -_round_up(-min([min(curve) for curve in values]))
    if high == low:
        high, low = 1000, -1000
    span = height - 1 - 2 * _MARGIN

    def row(value: int) -> int:
        return _MARGIN + fixed.div_round((high - value) * span, high - low)

    shapes = [
        (BOXES, layout.PANEL, (0, row(high), _WIDTH, 1, 0, row(low), _WIDTH, 1)),
        (BOXES, layout.GREY, (0, row(0), _WIDTH, 1)),
    ]
    for curve, colour in zip(values, COLOURS):
        points = []
        for index, value in enumerate(curve):
            points += (2 + (_WIDTH - 5) * index // max(1, len(curve) - 1), row(value))
        shapes.append((DOTTED_TRACE if len(curve) <= _MOST_DOTS else TRACE, colour, points))
    fields = [layout.drawing(shapes, _LEFT, y, _WIDTH, height)]
    ticks = [high, low]
    if row(high) + SMALL.height <= row(0) <= row(low) - SMALL.height:
        ticks.append(0)
    for value in ticks:
        label = fixed.text(value, _DECIMALS).rstrip("0").rstrip(".").replace("-", "−") + mark
        top = y + row(value) - _MARGIN
        fields.append(layout.text(label, top, layout.GREY, RIGHT, 0, _LEFT, SMALL))
    return fields


def _round_up(value: int) -> int:
    """Up to one significant figure, or to zero from below."""
    if value <= 0:
        return 0
    power = 10 ** (len(str(value)) - 1)
    return -(-value // power) * power
