"""An incremental encoder: A leads B by a quarter cycle upwards, and Z marks the index."""

import math
from collections.abc import Callable, Iterable, Mapping

from calbox_host.bench.chips.digital import FIFO_WORDS, FifoFace
from calbox_host.bench.wiring import Edge, PioModel, PioSetup, Wiring

# (A, B) through one cycle.
_STATES = ((1, 1), (0, 1), (0, 0), (1, 0))

_PIO0_BASE, _BLOCK_STRIDE = 0x5020_0000, 0x10_0000
_CTRL, _IRQ = 0x00, 0x30
_CLOSEST_EDGES_NS = 200


class QuadratureEncoder:
    """Shows the position `counts()`, in which a cycle of A is four counts.

    With `index_every` or `index_at`, Z is high for `index_width` counts around each mark. A mark
    falls where A and B are both high, or both low with `index_low`. Lines named in `broken` ("a",
    "b", "z") are cut, and read high.
    """

    def __init__(
        self,
        wiring: Wiring,
        pins: Mapping[str, int],
        counts: Callable[[], float],
        *,
        index_every: int | None = None,
        index_at: int | None = None,
        index_width: int = 1,
        index_low: bool = False,
    ) -> None:
        if (index_every or 0) % 4 or (index_at or 0) % 4:
            raise ValueError("index marks lie on whole cycles, which are four counts")
        self.broken: set[str] = set()
        self._wiring = wiring
        self._pins = (pins["a"], pins["b"], pins["z"])
        self._counts = counts
        self._index_every = index_every
        self._index_at = (index_at or 0) if index_every else index_at
        self._index_width = index_width
        self._phase = 2 if index_low else 0
        self._jump = 0
        self._shown: int | None = None
        self._driven: dict[int, int] = {}
        self._counter: _Counter | None = None
        wiring.attach_pio(pins["a"], self._state_machine)
        wiring.attach_edges(self._pins, self.edges)
        wiring.watch_reset(self._driven.clear)

    def skip(self) -> None:
        """Change A and B at once, as a jolt or a burst of noise does. Two counts are lost."""
        self._jump += 2

    def slip(self, counts: int) -> None:
        """Lose whole cycles, as dirt on the grating does. Only the index can reveal it."""
        if counts % 4:
            raise ValueError("a silent loss is of whole cycles, which are four counts")
        self._jump += counts

    def position(self) -> int:
        return math.floor(self._counts())

    def take_jump(self) -> int:
        """Counts by which the lines leap now, with no states between. They then walk back."""
        jump, self._jump = self._jump, 0
        return jump

    def levels(self, position: int) -> tuple[int, int, int]:
        """A, B and Z at a position."""
        a, b = _STATES[(position + self._phase) % 4]
        before = (self._index_width - 1) // 2
        z = any(
            True for _ in self.marks(position + before - self._index_width + 1, position + before)
        )
        return a | ("a" in self.broken), b | ("b" in self.broken), z | ("z" in self.broken)

    def marks(self, start: int, end: int) -> Iterable[int]:
        """The index marks from `start` to `end` inclusive, in the order that they are passed."""
        low, high = sorted((start, end))
        # A cut Z line is high in every cycle.
        first, every = (0, 4) if "z" in self.broken else (self._index_at, self._index_every)
        if first is None:
            return ()
        if not every:
            return (first,) if low <= first <= high else ()
        marks = range(low + (first - low) % every, high + 1, every)
        return marks if start <= end else reversed(marks)

    def edges(self, start_ns: int, end_ns: int) -> list[Edge]:
        """Walk to the true position in even steps over this slice of time.

        What does not fit a very short slice is left for the next: edges squeezed into it would
        be far faster than the stage.
        """
        target = self.position()
        start = (target if self._shown is None else self._shown) + self.take_jump()
        steps, direction = abs(target - start), 1 if target > start else -1
        steps = min(steps, max(0, (end_ns - start_ns) // _CLOSEST_EDGES_NS - 1))
        self._shown = start + direction * steps
        edges = []
        for step in range(steps + 1):
            at_ns = start_ns + (end_ns - start_ns) * step // (steps + 1)
            for pin, level in zip(self._pins, self.levels(start + direction * step), strict=True):
                if self._driven.get(pin) != level:
                    self._driven[pin] = level
                    edges.append((at_ns, pin, level))
        return edges

    def _state_machine(self, setup: PioSetup) -> PioModel | None:
        if setup.program != "quadrature":
            return None
        block, number = divmod(setup.state_machine, 4)
        if number == 0 or self._counter is None:
            self._counter = _Counter(self)
            self._wiring.attach_registers(_PIO0_BASE + block * _BLOCK_STRIDE, 0x40, self._counter)
        return self._counter.index_fifo if number else self._counter.position_fifo


class _CounterFifo(FifoFace):
    def __init__(self, counter: "_Counter") -> None:
        super().__init__()
        self._counter = counter

    def catch_up(self) -> None:
        self._counter.catch_up()

    def get(self) -> int:
        word = super().get()
        self.catch_up()  # the program fills the gap at once, with a word that will go stale
        return word


class _Counter:
    """The two state machines and their block's registers, following the encoder when asked."""

    def __init__(self, encoder: QuadratureEncoder) -> None:
        self.position_fifo = _CounterFifo(self)
        self.index_fifo = _CounterFifo(self)
        self._encoder = encoder
        self._count = self._shown = self._state = 0
        self._illegal = False

    def read(self, address: int) -> int:
        self.catch_up()
        return int(self._illegal) if address & 0xFF == _IRQ else 0

    def write(self, address: int, value: int) -> None:
        if address & 0xFF == _IRQ and value & 1:
            self._illegal = False
        elif address & 0xFF == _CTRL:
            self._shown = self._encoder.position()
            self._state = self._state_at(self._shown)
            self.position_fifo.active, self.index_fifo.active = bool(value & 1), bool(value & 2)
            self.catch_up()

    def catch_up(self) -> None:
        if not self.position_fifo.active:
            return
        self._leap(self._shown + self._encoder.take_jump())
        target = self._encoder.position()
        for mark in self._encoder.marks(self._shown, target) if self.index_fifo.active else ():
            if len(self.index_fifo.words) == FIFO_WORDS:
                break
            self._walk(mark)
            self.index_fifo.push(self._count)
        self._walk(target)
        while len(self.position_fifo.words) < FIFO_WORDS:
            self.position_fifo.push(self._count)

    def _walk(self, position: int) -> None:
        if self._encoder.broken & {"a", "b"}:
            self._leap(position)  # one line alone only rocks between two states
        else:
            self._count += position - self._shown
            self._shown, self._state = position, self._state_at(position)

    def _leap(self, position: int) -> None:
        state = self._state_at(position)
        change = (state - self._state) % 4
        self._count += (0, 1, 0, -1)[change]
        self._illegal |= change == 2
        self._shown, self._state = position, state

    def _state_at(self, position: int) -> int:
        return _STATES.index(self._encoder.levels(position)[:2])
