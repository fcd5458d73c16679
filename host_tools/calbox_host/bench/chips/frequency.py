"""A square wave, as from a sensor with a frequency output or a signal generator."""

import math
from collections.abc import Callable, Mapping

from calbox_host.bench.chips.digital import FifoFace
from calbox_host.bench.clock import Clock
from calbox_host.bench.wiring import Edge, PioModel, PioSetup, Wiring

_LONGEST_GAP_NS = 1_000_000


class FrequencySource:
    """Gives `hertz()`, where 0 is no signal, to a box whose crystal is `crystal_ppm` fast."""

    def __init__(
        self,
        wiring: Wiring,
        pins: Mapping[str, int],
        hertz: Callable[[], float],
        *,
        crystal_ppm: float = 0,
        duty: float = 0.5,
    ) -> None:
        self.crystal_ppm = crystal_ppm
        self._clock = wiring.clock
        self._pin = pins["a"]
        self._hertz = hertz
        self._duty = duty
        self._phase = 0.0  # in periods from the latest rising edge, at the time below
        self._phase_ns = 0
        wiring.attach_pio(self._pin, self._state_machine)
        wiring.attach_edges((self._pin,), self.edges)

    def apparent_hz(self) -> float:
        """The frequency by the box's own time."""
        return max(0.0, self._hertz()) / (1 + self.crystal_ppm * 1e-6)

    def edges(self, start_ns: int, end_ns: int) -> list[Edge]:
        """An emulator may overrun a slice by an instruction; the wave runs on through the gap."""
        per_ns = self.apparent_hz() / 1e9
        from_ns = self._phase_ns if start_ns - self._phase_ns < _LONGEST_GAP_NS else start_ns
        start, end = self._phase, self._phase + (end_ns - from_ns) * per_ns
        self._phase, self._phase_ns = end % 1, end_ns
        return [
            (max(start_ns, from_ns + int((phase - start) / per_ns)), self._pin, level)
            for period in range(math.ceil(end))
            for phase, level in ((period, 1), (period + self._duty, 0))
            if start <= phase < end
        ]

    def _state_machine(self, setup: PioSetup) -> PioModel | None:
        if setup.program != "frequency":
            return None
        return _Gate(self, self._clock, setup.frequency_hz)


class _Gate(FifoFace):
    """The counter, which spends 2 cycles on a tick, 3 on an edge and 2 when its ticks run out."""

    def __init__(self, source: FrequencySource, clock: Clock, clock_hz: int) -> None:
        super().__init__()
        self._source = source
        self._clock = clock
        self._clock_hz = clock_hz
        self._ticks: int | None = None
        self._opened_ns = 0
        self._opening_hz = 0.0

    def put(self, word: int) -> None:
        self._ticks, self._opened_ns = word, self._clock.now_ns
        self._opening_hz = self._source.apparent_hz()

    def restart(self) -> None:
        self._ticks = None

    def catch_up(self) -> None:
        elapsed = (self._clock.now_ns - self._opened_ns) * self._clock_hz / 1e9
        if not self.active or self._ticks is None or elapsed < 2 * self._ticks:
            return
        closing_hz = self._source.apparent_hz()
        if not closing_hz:
            return
        period = 2 * self._clock_hz / (closing_hz + (self._opening_hz or closing_hz))
        periods = math.ceil(2 * (self._ticks + 1) / max(2, period - 3))
        if elapsed >= (periods + 0.5) * period:
            self.push(self._ticks - round((periods * (period - 3) - 2) / 2))
            self.push(-periods)
            self._ticks = None
