"""Sensirion SHT4x at the level of I2C transfers, after its data sheet. The heater is left out."""

import random
from collections.abc import Callable

from calbox_host.bench.wiring import Nack, Wiring

ADDRESS = 0x44

# command: (longest duration in ns, repeatability as 3σ in °C, the same in %RH)
_MEASUREMENTS = {
    0xFD: (8_300_000, 0.04, 0.08),
    0xF6: (4_500_000, 0.07, 0.15),
    0xE0: (1_600_000, 0.10, 0.25),
}
_READ_SERIAL = 0x89
_SOFT_RESET = 0x94
_SHORT_COMMAND_NS = 1_000_000


def crc8(data: bytes) -> int:
    """Polynomial 0x31, starting from 0xFF."""
    remainder = (int.from_bytes(data) ^ 0xFF << 8 * (len(data) - 1)) << 8
    while remainder > 0xFF:
        remainder ^= 0x131 << (remainder.bit_length() - 9)
    return remainder


class Sht4x:
    """It acknowledges nothing while busy, and gives each result once."""

    def __init__(
        self,
        wiring: Wiring,
        celsius: Callable[[], float],
        humidity_pct: Callable[[], float],
        seed: int = 0,
    ) -> None:
        self.plugged = True
        self._clock = wiring.clock
        self._celsius = celsius
        self._humidity_pct = humidity_pct
        self._random = random.Random(seed)
        self._words: tuple[int, ...] = ()
        self._ready_ns = 0
        self._to_corrupt = 0
        wiring.attach_i2c(ADDRESS, self)

    def corrupt(self, results: int = 1) -> None:
        """Flip one bit on the wire in each of the next results."""
        self._to_corrupt = results

    def write(self, data: bytes) -> None:
        self._acknowledge()
        if not data:
            return
        duration_ns = _SHORT_COMMAND_NS
        if data[0] in _MEASUREMENTS:
            duration_ns, spread_c, spread_pct = _MEASUREMENTS[data[0]]
            celsius = self._random.gauss(self._celsius(), spread_c / 3)
            humidity_pct = self._random.gauss(self._humidity_pct(), spread_pct / 3)
            self._words = (_ticks((celsius + 45) / 175), _ticks((humidity_pct + 6) / 125))
        elif data[0] == _READ_SERIAL:
            self._words = (0x1234, 0x5678)
        elif data[0] == _SOFT_RESET:
            self._words = ()
        else:
            raise Nack
        self._ready_ns = self._clock.now_ns + duration_ns

    def read(self, count: int) -> bytes:
        self._acknowledge()
        if not self._words:
            raise Nack
        answer = bytearray()
        for word in self._words:
            answer += word.to_bytes(2) + bytes([crc8(word.to_bytes(2))])
        self._words = ()
        if self._to_corrupt:
            self._to_corrupt -= 1
            answer[self._random.randrange(len(answer))] ^= 1 << self._random.randrange(8)
        return bytes(answer[:count]).ljust(count, b"\xff")

    def _acknowledge(self) -> None:
        if not self.plugged or self._clock.now_ns < self._ready_ns:
            raise Nack


def _ticks(fraction: float) -> int:
    return max(0, min(0xFFFF, round(fraction * 0xFFFF)))
