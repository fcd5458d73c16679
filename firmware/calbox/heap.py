"""Keeps the heap in one piece, and free of code that the box is not using.

Bytecode lives in the heap, and all of the firmware together would not leave room for a run.
"""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container
    from typing import Any

_GARBAGE_BYTES = 20_000
_TURN_GARBAGE_BYTES = 48_000

# What one job needs and the next may not. The pages of the display look after themselves.
_OF_A_JOB = (
    "calbox.channels.",
    "calbox.drivers.",
    "calbox.dsp.",
    "calbox.metrology.",
    "calbox.procedures.",
    "calbox.selftest",
)
# Those among them that the rest of the firmware holds on to.
_SHARED = (
    "calbox.channels.base",
    "calbox.channels.settle",
    "calbox.drivers.ds3231",
    "calbox.drivers.keys",
    "calbox.drivers.sht4x",
    "calbox.drivers.st7789",
    "calbox.procedures.base",
)


def limit_garbage() -> None:
    """Collect early, and not only when the heap is full.

    Objects never move. Those made late between two collections would otherwise be strewn over
    the whole heap, and leave no gap for a buffer of a few kilobytes.
    """
    gc.threshold(_GARBAGE_BYTES)
    bytearray(1)  # a collection that is due waits for the next allocation


def put_off_collecting() -> None:
    """A collection takes 30 ms. Within a turn of the loop, somebody is watching the screen."""
    gc.threshold(_TURN_GARBAGE_BYTES)


def unload(prefixes: tuple[str, ...] = _OF_A_JOB, keep: "Container[str]" = ()) -> None:
    """Forget modules, by default the last job's. They go once nothing that they made is left."""
    for name in list(sys.modules):
        if name not in keep and name not in _SHARED and any(map(name.startswith, prefixes)):
            package, _, module = name.rpartition(".")
            del sys.modules[name]
            if hasattr(sys.modules[package], module):
                delattr(sys.modules[package], module)


def calculate(work: "Callable[[], Any]") -> "Any":
    """Do work that keeps little, with no pause to collect, and then forget the code it loaded."""
    loaded = set(sys.modules)
    gc.collect()
    gc.threshold(-1)
    try:
        return work()
    finally:
        unload(keep=loaded)
        put_off_collecting()
