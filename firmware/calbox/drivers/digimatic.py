"""Mitutoyo Digimatic: the box requests, and the indicator clocks out 13 nibbles in its own time."""

# The assembler supplies the names inside a PIO program.
# ruff: noqa: F821
# pyright: reportUndefinedVariable=false, reportUnusedExpression=false

import time

import rp2
from micropython import const

from calbox import flags
from calbox.drivers.pio_block import PioBlock, abandon

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import Pin

_BITS = const(52)
_WORD_BITS = const(26)
_NEGATIVE = const(8)
_MOST_DECIMALS = const(5)
# Units 2 to 7 also carry a tolerance judgement.
_MILLIMETRES = (0, 2, 3, 4)
_INCHES = (1, 5, 6, 7)

_PIO_HZ = const(500_000)
_ANSWER_MS = const(2000)
_REST_MS = const(50)  # an indicator may ignore a request that follows at once
_STALE_MS = const(1000)  # a frame that may have waited this long is dropped


@rp2.asm_pio(
    sideset_init=rp2.PIO.OUT_LOW, in_shiftdir=rp2.PIO.SHIFT_RIGHT, autopush=True, push_thresh=26
)
def digimatic() -> None:
    pull().side(0)
    mov(x, osr).side(1)  # the transistor pulls REQ low

    # The delays, of 16 µs, let a slow open-drain edge finish ringing.
    label("bit")
    wait(1, pin, 1)[7]
    wait(0, pin, 1)
    in_(pins, 1).side(0)[7]  # REQ is held until the first clock, and no longer
    jmp(x_dec, "bit")


def decode(frame: int) -> tuple[int, int, int]:
    """The length and the worth of its last digit, both in nanometres, and CORRUPT or 0.

    The frame's first bit is bit 0. It has no checksum, so every nibble is held to its range.
    """
    nibbles = [frame >> shift & 15 for shift in range(0, _BITS, 4)]
    sign, digits, decimals, unit = nibbles[4], nibbles[5:11], nibbles[11], nibbles[12]
    if (
        min(nibbles[:4]) != 15
        or sign not in (0, _NEGATIVE)
        or max(digits) > 9
        or decimals > _MOST_DECIMALS
        or unit not in _MILLIMETRES + _INCHES
    ):
        return 0, 0, flags.CORRUPT
    value = 0
    for digit in digits:
        value = 10 * value + digit
    digit_nm = (25_400_000 if unit in _INCHES else 1_000_000) // 10**decimals
    return (-value if sign else value) * digit_nm, digit_nm, 0


class DigimaticReader:
    """Requests frame after frame without ever waiting. CK is the pin after `data`."""

    def __init__(self, block: int, data: "Pin", request: "Pin") -> None:
        self._block = PioBlock(block, digimatic)
        self._machine = self._block.state_machine(freq=_PIO_HZ, in_base=data, sideset_base=request)
        self._machine.active(True)
        self._requested = False
        self._since_ms = self._polled_ms = time.ticks_ms()

    def poll(self) -> tuple[int, int, int] | None:
        """What `decode` gives, with OPEN if nothing answered; None while there is no news."""
        machine = self._machine
        now_ms = time.ticks_ms()
        elapsed_ms = time.ticks_diff(now_ms, self._since_ms)
        unwatched_ms = time.ticks_diff(now_ms, self._polled_ms)
        self._polled_ms = now_ms
        if not self._requested:
            if not 0 <= elapsed_ms < _REST_MS:
                machine.put(_BITS - 1)
                self._requested, self._since_ms = True, now_ms
            return None
        words = machine.rx_fifo()
        if words < 2 and 0 <= elapsed_ms < _ANSWER_MS:
            return None
        self._requested, self._since_ms = False, now_ms
        if words < 2:
            abandon(machine)
            return 0, 0, flags.CORRUPT if words else flags.OPEN
        first = machine.get() >> (32 - _WORD_BITS)
        second = machine.get() >> (32 - _WORD_BITS)
        if not 0 <= unwatched_ms < _STALE_MS:
            return None
        return decode(second << _WORD_BITS | first)

    def close(self) -> None:
        self._block.close()
