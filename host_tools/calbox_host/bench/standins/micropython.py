"""`micropython`. The code emitters are plain Python here, and the heap is never locked."""

from . import processor
from .processor import mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SCHEDULER_DEPTH = 8


def const(value: "Any") -> "Any":
    return value


def native(function: "Any") -> "Any":
    return function


def schedule(function: "Callable[[Any], object]", argument: "Any") -> None:
    if len(processor.scheduled) >= _SCHEDULER_DEPTH:
        raise RuntimeError("schedule queue full")
    processor.scheduled.append((function, argument))


def kbd_intr(character: int) -> None:
    mcu.usb_interrupt_character(character)


def alloc_emergency_exception_buf(size: int) -> None:
    pass
