"""An absolute encoder or scale with a BiSS-C output."""

from calbox.channels.absolute import CODES, POLYNOMIALS, AbsoluteChannel
from calbox.channels.digital import extended
from calbox.options import Option

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Biss(AbsoluteChannel):
    OPTIONS = extended(
        AbsoluteChannel.OPTIONS,
        code=Option("choice", "binary", CODES),
        trailing=Option("text", "ew"),
        crc_polynomial=Option("integer", 0x43, POLYNOMIALS),
        clock_hz=Option("integer", 1_000_000, (100_000, 5_000_000)),
    )

    def connect(self, block: int, pins: "dict[str, Any]") -> "Any":
        from calbox.drivers.biss import BissMaster

        return self.connect_master(BissMaster, block, pins)
