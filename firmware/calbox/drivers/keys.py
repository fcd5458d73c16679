"""Push buttons to ground, debounced and queued by interrupt.

A press is kept however long the main loop is busy. That holds even if it begins and ends
during a flash write, with interrupts off: the edge stays latched, and the handler goes by the
edge and not by the level that it finds.
"""

import time

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import Pin

HELD = const(0x80)  # added to a key's number when it repeats

_QUIET_MS = const(20)  # edges closer than this are one bounce
_HOLD_MS = const(500)
_REPEAT_MS = const(120)
_QUEUE = const(16)


class Keys:
    """Keys numbered from 0 in the order of `pins`, which are inputs with pull-ups."""

    def __init__(self, pins: "list[Pin]") -> None:
        self._queue = bytearray(_QUEUE)
        self._written = 0  # moved by the handlers alone
        self._read = 0  # moved by `get` alone
        self._held = None
        self._repeat_at_ms = 0
        self._edge_ms = [time.ticks_add(time.ticks_ms(), -_QUIET_MS)] * len(pins)
        self._down = bytearray([not pin.value() for pin in pins])
        for key, pin in enumerate(pins):
            pin.irq(self._handler(key), pin.IRQ_FALLING | pin.IRQ_RISING, hard=True)

    def get(self) -> int | None:
        """The oldest press; else, at intervals, HELD + the key that is still down; else None."""
        if self._read != self._written:
            key = self._held = self._queue[self._read]
            self._read = (self._read + 1) % _QUEUE
            self._repeat_at_ms = time.ticks_add(time.ticks_ms(), _HOLD_MS)
            return key
        key = self._held
        if key is None:
            return None
        now_ms = time.ticks_ms()
        if time.ticks_diff(now_ms, self._repeat_at_ms) < 0:
            return None
        if not self._down[key]:
            self._held = None
            return None
        self._repeat_at_ms = time.ticks_add(now_ms, _REPEAT_MS)
        return HELD + key

    def _handler(self, key: int) -> "Callable[[Pin], None]":
        def edge(pin: "Pin") -> None:
            # A hard interrupt: nothing here allocates. After days without an edge the
            # difference of ticks can be negative, which is quiet too.
            now_ms = time.ticks_ms()
            bouncing = 0 <= time.ticks_diff(now_ms, self._edge_ms[key]) < _QUIET_MS
            following = (self._written + 1) % _QUEUE
            if not bouncing and not self._down[key] and following != self._read:
                self._queue[self._written] = key
                self._written = following
            self._edge_ms[key] = now_ms
            self._down[key] = 1 - pin.value()

        return edge
