"""Puts a list of fields on the display, sending only the pixels that differ from the last list.

Fields of one list must not overlap. Everything is drawn through one small strip of memory.
"""

from collections import namedtuple

import framebuf
from micropython import const

from calbox.drivers.st7789 import HEIGHT, WIDTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from calbox.drivers.st7789 import St7789

LEFT = const(0)
CENTRE = const(1)
RIGHT = const(2)
INSET = const(8)  # from a field's side to text that is aligned with it

BOXES = const(0)  # x, y, width and height of each
TRACE = const(1)  # x and y of each point, left to right
DOTTED_TRACE = const(2)  # the same, with the points marked

# `content` is text in `font`. With no font it is a drawing: a list of shapes, each of them
# (BOXES or TRACE or DOTTED_TRACE, colour, numbers), measured from the field's top left.
Field = namedtuple(
    "Field", ("x", "y", "width", "height", "background", "colour", "font", "align", "content")
)


def pixel(rgb: int) -> int:
    """0xRRGGBB as framebuf must hold it, for the display to get RGB565 high byte first."""
    word = rgb >> 8 & 0xF800 | rgb >> 5 & 0x07E0 | rgb >> 3 & 0x001F
    return word >> 8 | (word & 0xFF) << 8


class Canvas:
    """The display, and what is on it."""

    def __init__(self, display: "St7789", strip: bytearray, background: int) -> None:
        self.fields: list[Field] = []
        self._display = display
        self._strip = memoryview(strip)
        self._background = background
        self._inks = {}  # a field's place: (field, left end of its text, right end, glyphs)
        self._palettes = {}
        self.clear()

    def clear(self) -> None:
        self._inks.clear()
        self._frame(len(self._strip), 1, self._background)
        self._display.write(0, 0, WIDTH, HEIGHT, self._strip)

    def show(self, fields: list[Field]) -> None:
        places = [field[:4] for field in fields]
        inks = self._inks
        gone = set(inks).difference(places)
        if gone:
            self._frame(len(self._strip), 1, self._background)
            for place in gone:
                self._erase(*inks.pop(place))
        for place, field in zip(places, fields):
            before = inks.get(place)
            if before is None or (before[0] is not field and before[0] != field):
                inks[place] = self._write(field, before) if field.font else self._paint(field)
        self.fields = fields

    def _erase(self, field: Field, left: int, right: int, _glyphs: list[int]) -> None:
        """The strip must be full of the background."""
        x, y, width, height, background, _, font, _, _ = field
        if font and background == self._background:
            x, y, width, height = left, y + (height - font.height) // 2, right - left, font.height
        if width:
            self._display.write(x, y, width, height, self._strip)

    def _write(self, field: Field, before: tuple | None) -> tuple:
        x, y, width, height, background, colour, font, align, text = field
        glyphs = font.shape(text)
        room = width if align == CENTRE else width - INSET
        length = font.width(glyphs)
        if length > room:
            font.shorten(glyphs, room)
            length = font.width(glyphs)
        left = x + (INSET, (width - length) // 2, width - INSET - length)[align]
        right = left + length
        top = y + (height - font.height) // 2

        if before is None and background == self._background:
            start, end, y, height = left, right, top, font.height
        elif before and before[0].background == background and before[0].font is font:
            start, end = _changed(field, left, right, glyphs, before)
            y, height = top, font.height
        else:
            start, end = x, x + width
        pen, remaining = left, glyphs
        while start < end:
            frame, width = self._frame(end - start, height, background)
            if remaining and pen < start + width:
                palette = self._palette(background, colour)
                finished, pen = font.draw(frame, remaining, pen - start, top - y, width, palette)
                pen, remaining = pen + start, remaining[finished:]
            self._display.write(start, y, width, height, self._strip)
            start += width
        return field, left, right, glyphs

    def _paint(self, field: Field) -> tuple:
        done = 0
        while done < field.width:
            frame, width = self._frame(field.width - done, field.height, field.background)
            for shape, colour, numbers in field.content:
                if shape == BOXES:
                    _boxes(frame, done, pixel(colour), numbers)
                else:
                    _trace(frame, done, width, pixel(colour), numbers, shape == DOTTED_TRACE)
            self._display.write(field.x + done, field.y, width, field.height, self._strip)
            done += width
        return field, 0, 0, []

    def _frame(self, width: int, height: int, colour: int) -> tuple[framebuf.FrameBuffer, int]:
        """The strip, filled, as the left part of an area; and how much of the width it holds."""
        width = min(width, len(self._strip) // (2 * height))
        frame = framebuf.FrameBuffer(self._strip, width, height, framebuf.RGB565)
        frame.fill(pixel(colour))
        return frame, width

    def _palette(self, background: int, colour: int) -> framebuf.FrameBuffer:
        """The colours of a glyph's four levels."""
        key = background, colour
        palette = self._palettes.get(key)
        if palette is None:
            palette = self._palettes[key] = framebuf.FrameBuffer(
                bytearray(8), 4, 1, framebuf.RGB565
            )
            for level in range(4):
                rgb = 0
                for shift in (16, 8, 0):
                    ground, ink = background >> shift & 255, colour >> shift & 255
                    rgb = rgb << 8 | (ground * (3 - level) + ink * level) // 3
                palette.pixel(level, 0, pixel(rgb))
        return palette


def _changed(
    field: Field, left: int, right: int, glyphs: list[int], before: tuple
) -> tuple[int, int]:
    """The columns in which a text differs from the one before it."""
    old, old_left, old_right, old_glyphs = before
    if not old_glyphs:
        return left, right
    if not glyphs:
        return old_left, old_right
    start = min(left, old_left)
    if left == old_left and field.colour == old.colour:
        for glyph, old_glyph in zip(glyphs, old_glyphs):
            if glyph != old_glyph:
                break
            start += field.font.advance(glyph)
    return start, max(right, old_right)


def _boxes(frame: framebuf.FrameBuffer, left: int, colour: int, numbers: list[int]) -> None:
    for at in range(0, len(numbers), 4):
        x, y, width, height = numbers[at : at + 4]
        frame.fill_rect(x - left, y, width, height, colour)


def _trace(
    frame: framebuf.FrameBuffer, left: int, width: int, colour: int, points: list[int], dots: bool
) -> None:
    last_x, last_y = points[0] - left, points[1]
    for at in range(0, len(points), 2):
        x, y = points[at] - left, points[at + 1]
        if x >= -1:
            frame.line(last_x, last_y, x, y, colour)
            if dots:
                frame.fill_rect(x - 1, y - 1, 3, 3, colour)
            if x > width:
                return
        last_x, last_y = x, y
