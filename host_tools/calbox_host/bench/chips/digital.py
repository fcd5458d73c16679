"""What the models on a digital port share.

Each has two faces. Pins serve an emulator that runs the real PIO program. FIFO words serve the
runtimes that run none, and stand for the program and the device together.
"""

from collections import deque

WORD_MASK = 0xFFFF_FFFF
FIFO_WORDS = 4


class FifoFace:
    """A state machine's RX FIFO. A subclass fills it, in `put` or in `catch_up`."""

    def __init__(self) -> None:
        self.words: deque[int] = deque()
        self.active = False

    def catch_up(self) -> None:
        """Push whatever the program would have pushed by now."""

    def push(self, word: int) -> None:
        if len(self.words) < FIFO_WORDS:
            self.words.append(word & WORD_MASK)

    def set_active(self, active: bool) -> None:
        self.active = active

    def restart(self) -> None:
        """The FIFO keeps its words through a restart."""

    def put(self, word: int) -> None:
        """Only some programs read their TX FIFO."""

    def execute(self, instruction: str | int) -> None:
        """Single instructions only prepare registers, which this face does not have."""

    def rx_level(self) -> int:
        self.catch_up()
        return len(self.words)

    def get(self) -> int:
        return self.words.popleft()
