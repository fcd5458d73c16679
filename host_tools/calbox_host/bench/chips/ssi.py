"""An SSI encoder: a ring register that the first falling edge loads."""

import itertools
from collections.abc import Callable, Iterator, Mapping

from calbox_host.bench.chips.absolute import AbsoluteEncoder, Layout
from calbox_host.bench.wiring import Wiring


class SsiEncoder(AbsoluteEncoder):
    """`timeout_us` is its monoflop. A `lagging` one sends the position of the previous read."""

    PROGRAM = "ssi"

    def __init__(
        self,
        wiring: Wiring,
        pins: Mapping[str, int],
        counts: Callable[[], float],
        layout: Layout,
        *,
        lagging: bool = False,
        timeout_us: float = 20,
        seed: int = 0,
    ) -> None:
        super().__init__(wiring, pins, counts, layout, timeout_us=timeout_us, seed=seed)
        self.lagging = lagging
        self._latched = 0

    def answer(self) -> Iterator[int]:
        previous, self._latched = self._latched, self.position()
        # Clocked on before the monoflop runs out, it repeats the frame after a 0.
        return itertools.cycle([*self.frame(previous if self.lagging else self._latched), 0])

    def samples(self, line: Iterator[int], idle: int, length: int) -> list[int] | None:
        return [idle, *itertools.islice(line, length + 1)]
