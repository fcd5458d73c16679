"""What SSI and BiSS-C masters share: a burst of clocks, and a frame between a 1 and a 0."""

import time

from micropython import const

from calbox import flags
from calbox.drivers.pio_block import PioBlock, abandon

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

_CYCLES_PER_BIT = const(8)


class ClockedMaster:
    """Reads frames of `length` bits. `pause_us` outlasts the encoder's monoflop or timeout.

    A subclass's program takes the length from its TX FIFO. It pushes the idle level, HEADER_BITS
    that mean nothing here, the frame, and the level after the frame.
    """

    PROGRAM: "Any" = None
    HEADER_BITS = 0
    LATENCY_US = 0  # that the encoder may take before it starts to send

    def __init__(
        self, block: int, data: "Pin", clock: "Pin", length: int, clock_hz: int, pause_us: int
    ) -> None:
        self._length = length
        self._pause_us = pause_us
        self._samples = 1 + self.HEADER_BITS + length + 1
        clocks = self._samples + 4
        self._transfer_us = clocks * 1_000_000 // clock_hz + self.LATENCY_US + pause_us
        self._block = PioBlock(block, self.PROGRAM)
        self._machine = self._block.state_machine(
            freq=_CYCLES_PER_BIT * clock_hz, in_base=data, jmp_pin=data, sideset_base=clock
        )
        self._machine.active(True)
        time.sleep_us(pause_us)  # the encoder may have taken the pin's first rise for a clock

    def read(self) -> tuple[int, int]:
        """A frame that was latched during this call, and OPEN, CORRUPT or 0.

        The clock comes from PIO, so an interrupt or a flash write cannot stretch it.
        """
        samples = self._transfer()
        if not samples or samples == (1 << self._samples) - 1:
            return 0, flags.OPEN
        if samples & 1 or not samples >> (self._samples - 1):
            return 0, flags.CORRUPT
        return samples >> 1 & ((1 << self._length) - 1), 0

    def close(self) -> None:
        self._block.close()

    def _transfer(self) -> int | None:
        machine = self._machine
        machine.put(self._length)
        time.sleep_us(self._transfer_us)
        full_words, last_bits = divmod(self._samples, 32)
        if machine.rx_fifo() <= full_words:
            abandon(machine)
            time.sleep_us(self._pause_us)  # the clock was running until now
            return None
        samples = 0
        for _ in range(full_words):
            samples = samples << 32 | machine.get()
        return samples << last_bits | machine.get()
