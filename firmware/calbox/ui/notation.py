"""How values are written on the display: to their resolution, and never through a float."""

from micropython import const

from calbox import fixed
from calbox.channels.base import DECIMALS
from calbox.ui import layout
from calbox.ui.assets import LARGE, MEDIUM, name
from calbox.ui.canvas import CENTRE, INSET, RIGHT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from calbox.box import Box
    from calbox.ui.assets import Font
    from calbox.ui.canvas import Field

NO_VALUE = "–––"

_ARCSEC = const(1_000_000)
_DEGREE = 3600 * _ARCSEC
_UNIT_WIDTH = const(42)


class Notation:
    """Decimal notation. `step` is what one unit of the last digit adds to a value."""

    mark = ""

    def __init__(self, step: int, decimals: int, unit: str = "") -> None:
        self.step = step
        self.decimals = decimals
        self.unit = unit

    def digits(self, count: int, width: int) -> str:
        """`count` steps, with leading zeros up to `width` digits."""
        digits = fixed.text(count, self.decimals)
        return "0" * (width - len(digits) + (self.decimals > 0)) + digits + self.mark

    def place(self, digit: int) -> int:
        """The steps in one unit of a digit, counted from the last."""
        return 10**digit

    def text(self, value: int, width: int = 0) -> str:
        count = fixed.div_round(value, self.step)
        return ("−" if count < 0 else "") + self.digits(abs(count), width)

    def with_unit(self, value: int) -> str:
        return (self.text(value) + " " + self.unit).rstrip()


class Sexagesimal(Notation):
    """Degrees, minutes and seconds, in columns that stay put."""

    def digits(self, count: int, width: int) -> str:
        minutes, seconds = divmod(count, 60 * 10**self.decimals)
        degrees = str(minutes // 60)
        degrees = "0" * (width - self.decimals - 4 - len(degrees)) + degrees
        return "%s°%02d′%s″" % (degrees, minutes % 60, super().digits(seconds, self.decimals + 2))

    def place(self, digit: int) -> int:
        whole = digit - self.decimals
        if whole < 2:
            return 10**digit
        return 10**self.decimals * (
            60 * 10 ** (whole - 2) if whole < 4 else 360 * 10 ** (whole - 3)
        )


def for_channel(box: "Box", facts: dict, role: str = "") -> Notation:
    """The notation of a channel, from its description."""
    unit, resolution = facts["unit"], facts.get("resolution") or 1
    if resolution == 1 and unit in ("mm", "arcsec"):  # gauge blocks and polygons have none
        resolution = 10 if unit == "mm" else _ARCSEC // 10
    if unit != "arcsec":
        scale = 10 ** DECIMALS[unit]
        decimals = _decimals(resolution, scale)
        return Notation(scale // 10**decimals, decimals, name("unit", unit))
    style = box.settings.get("angles", "auto")
    if style == "auto":  # an instrument that steps in 0.01° shows decimal degrees itself
        finest = _DEGREE // (10_000 if facts.get("kind") == "typed" else 1000)
        style = "degrees" if resolution % finest == 0 == _DEGREE % resolution else "dms"
    if role == "autocollimator":
        decimals = _decimals(resolution, _ARCSEC)
        notation = Notation(_ARCSEC // 10**decimals, decimals)
        notation.mark = "″"
    elif style == "degrees":
        decimals = _decimals(resolution, _DEGREE)
        notation = Notation(_DEGREE // 10**decimals, decimals)
        notation.mark = "°"
    else:
        decimals = min(3, _decimals(resolution, _ARCSEC))
        notation = Sexagesimal(_ARCSEC // 10**decimals, decimals)
    return notation


def value_field(
    notation: Notation, value: int | None, x: int, y: int, font: "Font", colour: int = layout.WHITE
) -> "Field":
    """A value from `x` to its unit. One that is too long for large figures gets smaller ones."""
    text = NO_VALUE if value is None else notation.text(value)
    width = 320 - x - (_UNIT_WIDTH if notation.unit else 0)
    if font is LARGE and layout.measure(text, font) > width - INSET:
        font, y = MEDIUM, y + LARGE.height - MEDIUM.height
    return layout.text(text, y, colour, RIGHT, x, width, font)


def captions(notation: Notation, label: str, x: int, y: int, font: "Font") -> "list[Field]":
    """The label to the left of a `value_field` and the unit to its right, on its baseline."""
    y += font.height - 17
    fields = [layout.text(label, y, layout.GREY, width=x)] if x else []
    if notation.unit:
        fields.append(layout.text(notation.unit, y, layout.GREY, CENTRE, 320 - _UNIT_WIDTH, 40))
    return fields


def _decimals(resolution: int, one: int) -> int:
    """Enough to show a step whole, but no more than three figures of it."""
    decimals = 0
    while resolution % one and resolution < 100 * one and one % 10 == 0:
        one //= 10
        decimals += 1
    # A step with endless decimals, such as a turn / 2^20, is shown to its first figure or two.
    return decimals - 1 if resolution % one and decimals else decimals
