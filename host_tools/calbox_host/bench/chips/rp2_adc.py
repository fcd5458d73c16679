"""The RP2040's ADC in free-running mode: its registers, its FIFO, and the DMA that drains it.

From the datasheet's section 4.9 and erratum RP2040-E11. Sampling is lazy: the voltages at the
conversions' true times are asked for when the firmware next looks.
"""

import numpy as np
from numpy.typing import NDArray

from calbox_host.bench.wiring import ADC_REFERENCE_V, DmaTransfer, Wiring

BASE = 0x4004_C000
CS, FCS, FIFO, DIV = 0x00, 0x08, 0x0C, 0x10
DREQ = 36

CLOCK_HZ = 48_000_000
CONVERSION_CYCLES = 96
FIFO_DEPTH = 8
FIRST_PIN = 26
INPUTS = 5

CS_EN, CS_START_MANY, CS_READY, CS_ERR_STICKY = 1 << 0, 1 << 3, 1 << 8, 1 << 10
FCS_EN, FCS_SHIFT, FCS_DREQ_EN, FCS_EMPTY = 1 << 0, 1 << 1, 1 << 3, 1 << 8

WIDE_CODES = (512, 1536, 2560, 3584)
WIDE_CODE_EXCESS_LSB = 8.9  # assumed: the erratum names the codes, and gives no limit
NOISE_LSB = 1.5


def transitions_v(wide_codes: bool = True) -> NDArray[np.float64]:
    """The voltage at which each code gives way to the next."""
    widths = np.ones(4096)
    if wide_codes:
        widths[list(WIDE_CODES)] += WIDE_CODE_EXCESS_LSB
    return np.cumsum(widths)[:-1] / widths.sum() * ADC_REFERENCE_V


class OnChipAdc:
    """Set `failing` to make conversions report errors, or `stalled` to stop the ADC's clock."""

    def __init__(self, wiring: Wiring, *, seed: int = 0, crystal_ppm: float = 0) -> None:
        self.failing = False
        self.stalled = False
        self.crystal_ppm = crystal_ppm
        self.transitions_v = transitions_v()
        self._wiring = wiring
        self._random = np.random.default_rng(seed)
        self._reset()
        wiring.attach_registers(BASE, 0x24, self)
        wiring.attach_dma(BASE + FIFO, self._drain)
        wiring.watch_reset(self._reset)

    def read(self, address: int) -> int:
        self._catch_up()
        offset = address - BASE
        if offset == FIFO:
            return self._fifo.pop(0) if self._fifo else 0
        value = self._registers.get(offset, 0)
        if offset == CS and value & CS_EN:
            return value | CS_READY | self._errors
        if offset == FCS:
            return value | len(self._fifo) << 16 | (0 if self._fifo else FCS_EMPTY)
        return value

    def write(self, address: int, value: int) -> None:
        self._catch_up()
        offset = address - BASE
        if offset == CS:
            self._errors &= ~value
            value &= 0x001F_700B
            if value & CS_START_MANY and not self._running():
                self._started_s, self._converted = self._wiring.clock.now_s, 0
        elif offset == FCS:
            value &= 0x0F00_000F
        self._registers[offset] = value

    def _reset(self) -> None:
        self._registers: dict[int, int] = {}
        self._fifo: list[int] = []
        self._transfer: DmaTransfer | None = None
        self._errors = 0
        self._started_s = 0.0
        self._converted = 0

    def _running(self) -> bool:
        wanted = CS_EN | CS_START_MANY
        return self._registers.get(CS, 0) & wanted == wanted and not self.stalled

    def _drain(self, transfer: DmaTransfer) -> None:
        if transfer is not self._transfer:
            self._catch_up()
            self._transfer = transfer
        self._catch_up()

    def _room_in_transfer(self) -> int:
        """How many results DMA will take: none unless both ends are set up for it."""
        transfer, control = self._transfer, self._registers.get(FCS, 0)
        if transfer is None or transfer.aborted or transfer.control["treq_sel"] != DREQ:
            return 0
        requests = control & FCS_DREQ_EN and control >> 24 == 1
        return transfer.remaining if requests and not transfer.control["inc_read"] else 0

    def _catch_up(self) -> None:
        room = self._room_in_transfer()
        codes = np.concatenate([self._fifo, self._convert(room + FIFO_DEPTH - len(self._fifo))])
        if room and self._transfer is not None:
            self._transfer.deliver(codes[:room].astype(f"<u{self._transfer.item_bytes}").tobytes())
        self._fifo = [int(code) for code in codes[room:]]

    def _convert(self, room: int) -> NDArray[np.int64]:
        """The conversions that have ended since the last call, as far as there is room for them."""
        if not self._running():
            return np.zeros(0, np.int64)
        clock_hz = CLOCK_HZ * (1 + self.crystal_ppm * 1e-6)
        period_s = max(1 + self._registers.get(DIV, 0) / 256, CONVERSION_CYCLES) / clock_hz
        first = self._converted
        self._converted = int((self._wiring.clock.now_s - self._started_s) / period_s)
        control = self._registers.get(FCS, 0)
        numbers = np.arange(first, min(self._converted, first + room) if control & FCS_EN else 0)
        if not len(numbers):
            return numbers
        times_s = (numbers + 1).astype(np.float64) * period_s
        times_s += self._started_s - CONVERSION_CYCLES / clock_hz
        volts = self._random.normal(0, NOISE_LSB * ADC_REFERENCE_V / 4096, len(numbers))
        inputs = self._inputs(numbers)
        for channel in set(inputs.tolist()):
            chosen = inputs == channel
            volts[chosen] += self._wiring.adc_volts(FIRST_PIN + channel, times_s[chosen])
        if self.failing:
            self._errors |= CS_ERR_STICKY
        return np.searchsorted(self.transitions_v, volts) >> (4 if control & FCS_SHIFT else 0)

    def _inputs(self, numbers: NDArray[np.int64]) -> NDArray[np.int64]:
        """AINSEL comes first; round robin then goes on to each next input of its mask."""
        selected, mask = self._registers[CS] >> 12 & 7, self._registers[CS] >> 16
        following = [(selected + step) % INPUTS for step in range(1, INPUTS + 1)]
        cycle = np.array([channel for channel in following if mask >> channel & 1] or [selected])
        return np.where(numbers == 0, selected, cycle[(numbers - 1) % len(cycle)])
