"""A bench instrument on the host, whose samples arrive over the link."""

from calbox.channels.base import DECIMALS, Channel
from calbox.errors import JobError
from calbox.options import Option


class Remote(Channel):
    """The host reads a SCPI instrument as the options say, and feeds each sample to the box."""

    OPTIONS = {
        "unit": Option("choice", limits=tuple(sorted(DECIMALS))),
        "resolution": Option("number"),  # in `unit`
        "resource": Option("text"),  # the VISA resource name
        "setup": Option("text", ""),  # commands sent once, one a line
        "query": Option("text", "READ?"),
        "timeout_ms": Option("integer", 5000, (100, 60000)),
    }
    window = 4

    def configure(self) -> None:
        self.unit = self.options["unit"]
        self.resolution = self.options["resolution"].scaled(DECIMALS[self.unit])
        if self.resolution <= 0:
            raise JobError(f"{self.where}.resolution must be more than zero")
        self.stale_ms = self.options["timeout_ms"] + 1000
        self._sample = None

    def feed(self, value: int, flags: int) -> None:
        """Take a sample. A flag of one that was not yet polled is kept."""
        self._sample = value, flags | (self._sample[1] if self._sample else 0)

    def measure(self) -> tuple[int, int] | None:
        sample, self._sample = self._sample, None
        return sample
