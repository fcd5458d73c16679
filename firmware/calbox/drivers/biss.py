"""BiSS-C master, point to point, for position data only.

The clock rests high after a frame, which is a control bit of 0: no register is ever accessed.
"""

# The assembler supplies the names inside a PIO program.
# ruff: noqa: F821
# pyright: reportUndefinedVariable=false, reportUnusedExpression=false

import rp2

from calbox.drivers.clocked import ClockedMaster


@rp2.asm_pio(sideset_init=rp2.PIO.OUT_HIGH, autopush=True)
def biss() -> None:
    pull().side(1)
    mov(x, osr)  # n bits and CDS
    in_(pins, 1)  # 1 if the encoder is ready

    # Clock until Ack and then Start arrive. That takes up the encoder's processing time, and the
    # cable's delay in whole periods. With no encoder it goes on until the driver gives up.
    label("await_ack")
    nop().side(0)[1]
    jmp(pin, "no_ack")[1]
    jmp("await_start").side(1)[3]
    label("no_ack")
    jmp("await_ack").side(1)[3]

    label("await_start")
    nop().side(0)[1]
    jmp(pin, "started")[1]
    jmp("await_start").side(1)[3]
    label("started")
    nop().side(1)[3]

    label("bit")
    nop().side(0)[1]
    in_(pins, 1)[1]
    jmp(x_dec, "bit").side(1)[3]

    nop()[1]
    in_(pins, 1)  # the 0 that the encoder holds until its timeout
    push()


class BissMaster(ClockedMaster):
    PROGRAM = biss
    HEADER_BITS = 1  # CDS
    LATENCY_US = 200
