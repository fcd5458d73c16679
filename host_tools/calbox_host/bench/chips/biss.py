"""A BiSS-C encoder: Ack from the second rising edge, then Start, CDS and the frame."""

import itertools
from collections.abc import Iterator

from calbox_host.bench.chips.absolute import AbsoluteEncoder

_PATIENCE_CLOCKS = 200  # after which the driver has given up


class BissEncoder(AbsoluteEncoder):
    """Ack lasts `ack_clocks`, which stand for its processing time. `cds` is its control bit."""

    PROGRAM = "biss"

    ack_clocks = 3
    cds = 0

    def answer(self) -> Iterator[int]:
        header = [1, *[0] * self.ack_clocks, 1, self.cds]
        return itertools.chain(header, self.frame(self.position()), itertools.repeat(0))

    def samples(self, line: Iterator[int], idle: int, length: int) -> list[int] | None:
        header = itertools.islice(line, _PATIENCE_CLOCKS)
        if 0 in header and 1 in header:  # each search consumes the line: Ack, then Start
            return [idle, *itertools.islice(line, length + 2)]
        return None
