"""Clipping: whether a record has it, and whether it lessens."""

from math import sqrt

from calbox.numeric import np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MIN_SPAN = 20  # codes


class Rails:
    """The extremes of a record's first eighth, where a ring-down is strongest."""

    def __init__(self, samples: "Any") -> None:
        self._samples = samples
        head = samples[: max(len(samples) // 8, 512)]
        self._top, self._bottom = np.max(head), np.min(head)
        self.silent = self._top == self._bottom
        span = self._top - self._bottom
        # Unclipped, a sine spends 1.3 / √span of its time in its two outermost codes.
        self.clipped = span > _MIN_SPAN and self._on_rails(head) > len(head) * (
            0.01 + 2 / sqrt(span)
        )

    def clipping_lessens(self) -> bool:
        """Whether more and more samples fall between the rails: the decay, if clipped deeply."""
        quarter = len(self._samples) // 4
        early = quarter - self._on_rails(self._samples[:quarter])
        late = quarter - self._on_rails(self._samples[3 * quarter : 4 * quarter])
        return late - early > max(early / 8, 2 * sqrt(early + late))

    def _on_rails(self, samples: "Any") -> int:
        count = 0
        for rail in (self._top, self._bottom):
            # In pieces, because ulab's indices have 16 bits.
            for start in range(0, len(samples), 4096):
                count += len(np.nonzero(samples[start : start + 4096] == rail)[0])
        return count
