"""An absolute encoder's frame, and the shift register that SSI and BiSS-C clock it out of."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from calbox_host.bench.chips.digital import FifoFace
from calbox_host.bench.wiring import PioModel, PioSetup, Wiring


@dataclass(frozen=True)
class Layout:
    """A frame as a data sheet gives it. The fields mean what the channel's options do."""

    bits: int
    turn_bits: int = 0
    counts_per_turn: int | None = None
    code: str = "binary"
    leading: str = ""
    trailing: str = ""
    crc_polynomial: int = 0

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Layout":
        """The encoder that a channel with these options expects."""
        return cls(**{field.name: options[field.name] for field in fields(cls)})

    def frame(self, count: int, *, error: bool = False, warning: bool = False) -> list[int]:
        """The bits in the order that they are sent."""
        levels = {"E": error, "e": not error, "W": warning, "w": not warning, "x": 0}
        sent: list[int] = []
        for letter in f"{self.leading}{self._position(count):0{self.bits}b}{self.trailing}":
            if letter in "Pp":
                sent.append((sum(sent) + (letter == "p")) % 2)
            else:
                sent.append(int(levels.get(letter, letter)))
        return sent + self._crc(sent)

    def _position(self, count: int) -> int:
        step_bits = self.bits - self.turn_bits
        steps = self.counts_per_turn or 2**step_bits
        turn, step = divmod(count, steps)
        if self.code == "gray-excess":
            step += (2**step_bits - steps) // 2
        position = (turn % 2**self.turn_bits) << step_bits | step
        return position if self.code == "binary" else position ^ position >> 1

    def _crc(self, sent: list[int]) -> list[int]:
        """A feedback shift register that starts empty and is sent inverted."""
        if not self.crc_polynomial:
            return []
        taps = [int(digit) for digit in f"{self.crc_polynomial:b}"[1:]]
        stages = [0] * len(taps)
        for bit in sent:
            feedback = bit ^ stages[0]
            stages = [
                stage ^ (tap & feedback) for stage, tap in zip([*stages[1:], 0], taps, strict=True)
            ]
        return [1 - stage for stage in stages]


class AbsoluteEncoder:
    """Sends the position `counts()`. Its data line is high at rest, and moves on rising edges.

    Set `error` or `warning` to raise its status bits, `stuck_at` to 0 or 1 for a broken line, and
    `flip_bits` to spoil so many bits of every frame.
    """

    PROGRAM = ""

    def __init__(
        self,
        wiring: Wiring,
        pins: Mapping[str, int],
        counts: Callable[[], float],
        layout: Layout,
        *,
        timeout_us: float = 20,
        seed: int = 0,
    ) -> None:
        self.error = False
        self.warning = False
        self.stuck_at: int | None = None
        self.flip_bits = 0
        self._clock = wiring.clock
        self._counts = counts
        self._layout = layout
        self._timeout_ns = round(timeout_us * 1000)
        self._random = random.Random(seed)
        self._sending: Iterator[int] = iter(())
        self._level = 1
        self._idle_at_ns = 0
        self._clock_level: int | None = None
        wiring.watch(pins["out"], self._clock_changed)
        wiring.drive(pins["a"], self._data_level)
        wiring.attach_pio(pins["a"], self._state_machine)

    def answer(self) -> Iterator[int]:
        """Latch the position; give the line's level after each rising edge from now on."""
        raise NotImplementedError

    def samples(self, line: Iterator[int], idle: int, length: int) -> list[int] | None:
        """What the master's program keeps of the levels in `line`; None if it never finishes."""
        raise NotImplementedError

    def position(self) -> int:
        return math.floor(self._counts())

    def frame(self, count: int) -> list[int]:
        bits = self._layout.frame(count, error=self.error, warning=self.warning)
        for place in self._random.sample(range(len(bits)), self.flip_bits):
            bits[place] ^= 1
        return bits

    def transfer(self, length: int) -> list[int] | None:
        """One whole burst of clocks, for the FIFO face."""
        stuck = self.stuck_at
        if stuck is None:
            return self.samples(self.answer(), 1, length)
        return self.samples(iter(lambda: stuck, None), stuck, length)

    def _clock_changed(self, level: int | None) -> None:
        before, self._clock_level = self._clock_level, level
        idle = self._clock.now_ns >= self._idle_at_ns
        if before == 1 and level == 0:
            if idle:
                self._sending, self._level = self.answer(), 1
            self._idle_at_ns = self._clock.now_ns + self._timeout_ns
        elif before == 0 and level == 1 and not idle:
            self._level = next(self._sending)

    def _data_level(self) -> int:
        if self.stuck_at is not None:
            return self.stuck_at
        return 1 if self._clock.now_ns >= self._idle_at_ns else self._level

    def _state_machine(self, setup: PioSetup) -> PioModel | None:
        return _Master(self) if setup.program == self.PROGRAM else None


class _Master(FifoFace):
    def __init__(self, encoder: AbsoluteEncoder) -> None:
        super().__init__()
        self._encoder = encoder

    def put(self, word: int) -> None:
        samples = self._encoder.transfer(word) if self.active else None
        if samples is not None:
            digits = "".join(map(str, samples))
            for start in range(0, len(digits) + 1, 32):
                self.push(int(digits[start : start + 32] or "0", 2))
