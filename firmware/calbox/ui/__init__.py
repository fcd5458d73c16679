"""The display and keys. Nothing but the strip of pixels is allocated before it is needed."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from calbox.box import Box
    from calbox.ui import interface

_STRIP_BYTES = 6400  # half a line of text

_strip = None


def reserve() -> bytearray:
    """The buffer that all drawing goes through. Call it first, while the heap is in one piece."""
    global _strip
    if _strip is None:
        _strip = bytearray(_STRIP_BYTES)
    return _strip


def Interface(box: "Box") -> "interface.Interface":
    """Start the display and keys, and show the first screen."""
    from calbox.ui.interface import Interface

    return Interface(box, reserve())
