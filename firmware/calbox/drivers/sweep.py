"""Plucks a vibrating wire with a square wave that is swept across its band."""

import time

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SWEEP_MS = const(60)
# Duty cycles whose fundamentals are 1, 1/4 and 1/16 of the strongest.
DUTIES_U16 = (32768, 5271, 1304)


class Sweep:
    """`pwm` feeds the coil's driver, which `enable` (an output pin) connects to the coil."""

    def __init__(self, pwm: "Any", enable: "Any") -> None:
        self._pwm = pwm
        self._enable = enable

    def pluck(self, low_hz: int, high_hz: int, duty_u16: int) -> None:
        """Sweep the band, and let go of the coil. Blocks for SWEEP_MS.

        The sweep runs downwards, so that the fundamental is struck after its overtones, and
        overshoots both ends, where a sweep is weakest.
        """
        pwm = self._pwm
        start_hz, end_hz = high_hz * 21 // 20, low_hz * 9 // 10
        pwm.freq(start_hz)
        pwm.duty_u16(duty_u16)
        self._enable.value(1)
        try:
            began_us = time.ticks_us()
            for step in range(1, SWEEP_MS + 1):
                time.sleep_us(max(0, 1000 * step - time.ticks_diff(time.ticks_us(), began_us)))
                pwm.freq(start_hz - (start_hz - end_hz) * step // SWEEP_MS)
        finally:
            self._enable.value(0)
            pwm.duty_u16(0)

    def close(self) -> None:
        self._enable.value(0)
        self._pwm.deinit()
