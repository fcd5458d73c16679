"""An absolute encoder or scale with an SSI output."""

from calbox.channels.absolute import CODES, POLYNOMIALS, AbsoluteChannel
from calbox.channels.digital import extended
from calbox.options import Option

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Ssi(AbsoluteChannel):
    OPTIONS = extended(
        AbsoluteChannel.OPTIONS,
        code=Option("choice", "gray", CODES),
        trailing=Option("text", ""),
        crc_polynomial=Option("integer", 0, POLYNOMIALS),
        clock_hz=Option("integer", 500_000, (100_000, 2_000_000)),
    )

    def connect(self, block: int, pins: "dict[str, Any]") -> "Any":
        from calbox.drivers.ssi import SsiMaster

        return self.connect_master(SsiMaster, block, pins)
