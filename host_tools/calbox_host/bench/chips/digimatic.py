"""A Digimatic indicator: after REQ, 13 nibbles with the lowest bit first, valid as CK falls."""

import random
from collections.abc import Callable, Mapping

from calbox_host.bench.chips.digital import FifoFace
from calbox_host.bench.wiring import Edge, PioModel, PioSetup, Wiring

_BITS = 52
_WORD_BITS = 26
_SETUP_NS, _LOW_NS, _BIT_NS = 100_000, 150_000, 400_000


class DigimaticIndicator:
    """Shows `millimetres()` with `decimals` places, and starts to send `answer_ms` after REQ.

    The box's output is high for a request. Set `silent` for an indicator that is off, `flip_bits`
    to spoil so many bits of every frame, and `stop_after_bits` to cut frames short.
    """

    def __init__(
        self,
        wiring: Wiring,
        pins: Mapping[str, int],
        millimetres: Callable[[], float],
        *,
        decimals: int = 3,
        inch: bool = False,
        answer_ms: float = 80,
        seed: int = 0,
    ) -> None:
        self.decimals = decimals
        self.inch = inch
        self.silent = False
        self.flip_bits = 0
        self.stop_after_bits = _BITS
        self._clock = wiring.clock
        self._data_pin, self._clock_pin = pins["a"], pins["b"]
        self._millimetres = millimetres
        self._answer_ns = round(answer_ms * 1e6)
        self._random = random.Random(seed)
        self._answer_at_ns: int | None = None
        self._waveform: list[Edge] = []
        self._rest()
        wiring.watch(pins["out"], self.request)
        wiring.watch_reset(self._rest)
        wiring.attach_pio(pins["a"], self._state_machine)
        wiring.attach_edges((pins["a"], pins["b"]), self.edges)

    def request(self, level: int | None) -> None:
        """A request that is withdrawn before the first clock gets no answer."""
        self._answer_at_ns = self._clock.now_ns + self._answer_ns if level else None

    def answer(self, by_ns: int) -> list[int]:
        """The bits of the frame, once, if it starts by this time; otherwise none."""
        if self.silent or self._answer_at_ns is None or self._answer_at_ns > by_ns:
            return []
        self._answer_at_ns = None
        shown = round(self._millimetres() / (25.4 if self.inch else 1) * 10**self.decimals)
        digits = [int(digit) for digit in f"{abs(shown):06}"[-6:]]  # a seventh is left out
        nibbles = [15, 15, 15, 15, 8 if shown < 0 else 0, *digits, self.decimals, int(self.inch)]
        bits = [nibble >> place & 1 for nibble in nibbles for place in range(4)]
        for place in self._random.sample(range(_BITS), self.flip_bits):
            bits[place] ^= 1
        return bits[: self.stop_after_bits]

    def edges(self, start_ns: int, end_ns: int) -> list[Edge]:
        for place, bit in enumerate([] if self._waveform else self.answer(start_ns)):
            at_ns = start_ns + place * _BIT_NS
            self._waveform += [
                (at_ns, self._data_pin, bit),
                (at_ns + _SETUP_NS, self._clock_pin, 0),
                (at_ns + _SETUP_NS + _LOW_NS, self._clock_pin, 1),
                (at_ns + _BIT_NS - 1000, self._data_pin, 1),
            ]
        due = [(max(at, start_ns), pin, level) for at, pin, level in self._waveform if at < end_ns]
        del self._waveform[: len(due)]
        return due

    def _rest(self) -> None:
        self._waveform = [(0, self._data_pin, 1), (0, self._clock_pin, 1)]

    def _state_machine(self, setup: PioSetup) -> PioModel | None:
        return _Reader(self, lambda: self._clock.now_ns) if setup.program == "digimatic" else None


class _Reader(FifoFace):
    def __init__(self, indicator: DigimaticIndicator, now_ns: Callable[[], int]) -> None:
        super().__init__()
        self._indicator = indicator
        self._now_ns = now_ns

    def put(self, word: int) -> None:
        self._indicator.request(self.active)

    def restart(self) -> None:
        self._indicator.request(0)

    def catch_up(self) -> None:
        bits = self._indicator.answer(self._now_ns() - _BITS * _BIT_NS)
        for end in range(_WORD_BITS, len(bits) + 1, _WORD_BITS):
            word = sum(bit << place for place, bit in enumerate(bits[end - _WORD_BITS : end]))
            self.push(word << (32 - _WORD_BITS))
