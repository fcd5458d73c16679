"""The display and keys. Nothing is loaded before it is needed."""

from calbox import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from calbox.box import Box
    from calbox.ui import interface


def Interface(box: "Box") -> "interface.Interface":
    """Start the display and keys, and show the first screen."""
    from calbox.ui.interface import Interface

    return Interface(box, heap.scratch())
