"""The look that all screens share: colours, the title bar, the soft keys and text."""

from micropython import const

from calbox.drivers.st7789 import WIDTH
from calbox.ui.assets import BODY, Font
from calbox.ui.canvas import CENTRE, INSET, LEFT, RIGHT, Field

GROUND = const(0x080C18)
PANEL = const(0x202C40)
SELECTED = const(0x185890)
WHITE = const(0xF8FCF8)
GREY = const(0x98A8B8)
BLUE = const(0x58B8F8)
GREEN = const(0x48D888)
AMBER = const(0xF8B830)
RED = const(0xF86860)

TOP = const(30)  # of the area between the title bar and the soft keys
BOTTOM = const(210)
LINE = const(20)


def text(
    content: str,
    y: int,
    colour: int = WHITE,
    align: int = LEFT,
    x: int = 0,
    width: int = WIDTH,
    font: Font = BODY,
) -> Field:
    return Field(x, y, width, font.height, GROUND, colour, font, align, content)


def measure(content: str, font: Font = BODY) -> int:
    return font.width(font.shape(content))


def pair(
    label: str,
    value: str,
    y: int,
    height: int = LINE,
    background: int = GROUND,
    colours: tuple[int, int] = (GREY, WHITE),
) -> list[Field]:
    """A label on the left and a value on the right. If they collide, the label gives way."""
    # In coarse steps, so that a value that changes seldom moves the boundary.
    room = min(WIDTH - 64, measure(value) + INSET + 15 & ~15) if value else INSET
    return [
        Field(0, y, WIDTH - room, height, background, colours[0], BODY, LEFT, label),
        Field(WIDTH - room, y, room, height, background, colours[1], BODY, RIGHT, value),
    ]


def drawing(shapes: list, x: int, y: int, width: int, height: int) -> Field:
    return Field(x, y, width, height, GROUND, 0, None, 0, shapes)


def title_bar(title: str, note: str, colour: int = WHITE) -> list[Field]:
    return [
        Field(0, 0, 240, 26, PANEL, colour, BODY, LEFT, title),
        Field(240, 0, 80, 26, PANEL, GREY, BODY, RIGHT, note),
    ]


def soft_key(key: int, label: str) -> Field:
    """The label above a key. The rightmost key always goes forward, and stands out."""
    colour = BLUE if key == 3 else WHITE
    return Field(81 * key, 214, 77, 26, PANEL, colour, BODY, CENTRE, label)


def paragraph(content: str, y: int, rows: int, colour: int = WHITE) -> list[Field]:
    """Text broken into at most `rows` lines, at spaces or between Chinese characters."""
    fields = []
    data = content.encode()
    while data:
        cut = _line_end(data) if len(fields) < rows - 1 else len(data)
        fields.append(text(data[:cut].decode().rstrip(), y + LINE * len(fields), colour))
        data = data[cut:]
    return fields


def _line_end(data: bytes) -> int:
    """How many bytes of UTF-8 go on the first line."""
    room = WIDTH - 2 * INSET
    at = cut = 0
    while at < len(data):
        byte = data[at]
        size = 1 if byte < 0x80 else 2 if byte < 0xE0 else 3 if byte < 0xF0 else 4
        # Chinese breaks anywhere but before its punctuation, which leads with 0xE3 or 0xEF.
        if 0xE4 <= byte < 0xEF or (at and data[at - 1] == 0x20):
            cut = at
        room -= BODY.ascii_width(byte) if size == 1 else measure(data[at : at + size].decode())
        if room < 0 and byte != 0x20:
            return cut or at
        at += size
    return at
