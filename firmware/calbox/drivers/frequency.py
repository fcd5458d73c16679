"""A reciprocal counter: the time of a whole number of periods, in cycles of the system clock.

The gate opens on a rising edge and closes on the first one after the gate time, so the
resolution is two cycles in the gate at any frequency.
"""

# The assembler supplies the names inside a PIO program.
# ruff: noqa: F821
# pyright: reportUndefinedVariable=false, reportUnusedExpression=false

import time

import rp2
from micropython import const

from calbox.drivers.pio_block import PioBlock, abandon

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import Pin

# Every cycle between the first and the last edge is one of these.
_CYCLES_PER_TICK = const(2)
_CYCLES_PER_EDGE = const(3)
_CYCLES_TO_EXPIRE = const(2)

_STALE_MS = const(1000)  # a result that may have waited this long is dropped


@rp2.asm_pio(autopush=True)
def frequency() -> None:
    # X counts ticks down from the gate time and on through zero, where OSR is emptied as a
    # sign that the next edge is the last. Y counts periods down from zero.
    pull()
    mov(x, osr)
    mov(y, null)
    wait(0, pin, 0)
    wait(1, pin, 0)[2]

    label("high")
    jmp(x_dec, "still_high")
    out(null, 32)[1]
    label("still_high")
    jmp(pin, "high")

    label("low")
    jmp(pin, "edge")
    jmp(x_dec, "low")
    out(null, 32)
    jmp("low")

    label("edge")
    jmp(y_dec, "counted")
    label("counted")
    jmp(not_osre, "high")
    in_(x, 32)
    in_(y, 32)


class ReciprocalCounter:
    """Measures gate after gate. One that has not closed within `timeout_ms` is no signal."""

    def __init__(
        self, block: int, signal: "Pin", clock_hz: int, gate_ms: int, timeout_ms: int
    ) -> None:
        self._gate_ticks = clock_hz * gate_ms // (1000 * _CYCLES_PER_TICK)
        self._timeout_ms = timeout_ms
        self._block = PioBlock(block, frequency)
        self._machine = self._block.state_machine(in_base=signal, jmp_pin=signal)
        self._machine.active(True)
        self._open_gate()

    def poll(self) -> tuple[int, int] | None:
        """(periods, cycles) of a gate that has closed; (0, 0) for no signal; else None."""
        machine = self._machine
        age_ms = time.ticks_diff(time.ticks_ms(), self._opened_ms)
        if machine.rx_fifo() >= 2:
            ticks = (self._gate_ticks - machine.get()) & 0xFFFF_FFFF
            periods = -machine.get() & 0xFFFF_FFFF
            self._open_gate()
            if not 0 <= age_ms <= self._timeout_ms + _STALE_MS:
                return None
            cycles = ticks * _CYCLES_PER_TICK + periods * _CYCLES_PER_EDGE + _CYCLES_TO_EXPIRE
            return periods, cycles
        if 0 <= age_ms <= self._timeout_ms:
            return None
        abandon(machine)
        self._open_gate()
        return 0, 0

    def close(self) -> None:
        self._block.close()

    def _open_gate(self) -> None:
        self._machine.put(self._gate_ticks)
        self._opened_ms = time.ticks_ms()
