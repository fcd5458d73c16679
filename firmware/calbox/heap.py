"""Keeps the heap in one piece, and free of code that the box is not using.

Bytecode lives in the heap, and all of the firmware together would not leave room for a run.
"""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container
    from typing import Any

_SCRATCH_BYTES = 6400  # the pixels of half a line of text
_GARBAGE_BYTES = 20_000
_TURN_GARBAGE_BYTES = 48_000
_LEAST_GARBAGE_BYTES = 5_000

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

_scratch = None


def scratch() -> bytearray:
    """A buffer for anything that is done with it before it returns, such as drawing.

    Call it first at boot, while the heap is in one piece.
    """
    global _scratch
    if _scratch is None:
        _scratch = bytearray(_SCRATCH_BYTES)
    return _scratch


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


def pack_tightly() -> None:
    """For the rest of this turn, code and buffers come that will stay: leave no gaps among them."""
    gc.threshold(max(_LEAST_GARBAGE_BYTES, gc.mem_free() // 8))


class Reserve:
    """Keeps stretches of the heap in one piece, for work that needs them only now and then."""

    def __init__(self, sizes_bytes: tuple[int, ...]) -> None:
        self._sizes_bytes = sizes_bytes
        self._held: list[Any] = [None] * len(sizes_bytes)
        self.take()

    def take(self) -> None:
        """Hold each stretch again, if there is room for it."""
        for index, size_bytes in enumerate(self._sizes_bytes):
            try:
                self._held[index] = self._held[index] or [None] * (size_bytes // 4)
            except MemoryError:
                pass  # something short-lived stands in it

    def release(self) -> None:
        for index, stretch in enumerate(self._held):
            if stretch:
                stretch.clear()  # a list gives its memory back at once, with no collection
            self._held[index] = None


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
