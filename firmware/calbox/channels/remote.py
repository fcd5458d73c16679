"""A bench instrument on the host, whose samples arrive over the link."""

from calbox.channels.manual import Stated
from calbox.options import Option


class Remote(Stated):
    """The host reads a SCPI instrument as the options say, and feeds each sample to the box."""

    OPTIONS = {
        "resource": Option("text"),  # the VISA resource name
        "setup": Option("text", ""),  # commands sent once, one a line
        "error_query": Option("text", "SYST:ERR?"),  # must answer 0 after them; "" skips it
        "query": Option("text", "READ?"),
        "answer_factor": Option("number", 1),  # from the answer's unit to the channel's
        "timeout_ms": Option("integer", 5000, (100, 60000)),
    }
    OPTIONS.update(Stated.OPTIONS)
    window = 4

    def configure(self) -> None:
        super().configure()
        self.stale_ms = self.options["timeout_ms"] + 1000
        self._sample = None

    def feed(self, value: int, flags: int) -> None:
        """Take a sample. A flag of one that was not yet polled is kept."""
        self._sample = value, flags | (self._sample[1] if self._sample else 0)

    def measure(self) -> tuple[int, int] | None:
        sample, self._sample = self._sample, None
        return sample
