"""SSI master. The first falling edge latches the position, and each rising edge sends a bit."""

# The assembler supplies the names inside a PIO program.
# ruff: noqa: F821
# pyright: reportUndefinedVariable=false, reportUnusedExpression=false

import rp2

from calbox.drivers.clocked import ClockedMaster


@rp2.asm_pio(sideset_init=rp2.PIO.OUT_HIGH, autopush=True)
def ssi() -> None:
    pull().side(1)
    mov(x, osr)  # n bits take n + 1 clocks; the first reads the idle 1

    # A bit is read three quarters of a period after its edge, which leaves time for the cable.
    label("bit")
    nop().side(0)[1]
    in_(pins, 1)[1]
    jmp(x_dec, "bit").side(1)[3]

    nop()[1]
    in_(pins, 1)  # the 0 that the encoder holds while its monoflop runs
    push()


class SsiMaster(ClockedMaster):
    PROGRAM = ssi

    def read(self) -> tuple[int, int]:
        """As `ClockedMaster.read`, from the second of two frames.

        Some encoders send the position that they latched at the end of the previous frame.
        """
        self._transfer()
        return super().read()
