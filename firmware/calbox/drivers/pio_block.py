"""One PIO block, whose 32 instructions hold the program of one digital port at a time."""

import rp2
from machine import mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The same on RP2040 and RP2350.
_PIO0_BASE = 0x5020_0000
_BLOCK_STRIDE = const(0x10_0000)
_CTRL_SET = const(0x2000)  # CTRL through the alias that only sets bits
_IRQ = const(0x30)

# A program that is interrupted by Ctrl-C never closes its block; the next user does it then.
_owners: "dict[int, PioBlock]" = {}


class PioBlock:
    """Claims block `number` for an `rp2.asm_pio` program, until `close`."""

    def __init__(self, number: int, program: "Any") -> None:
        if number in _owners:
            _owners[number].close()
        rp2.PIO(number).add_program(program)
        _owners[number] = self
        self._number = number
        self._program = program
        self._machines = []
        self._control = _PIO0_BASE + number * _BLOCK_STRIDE + _CTRL_SET
        self._irq = _PIO0_BASE + number * _BLOCK_STRIDE + _IRQ

    def state_machine(self, **settings: "Any") -> rp2.StateMachine:
        """The block's next state machine, set up with the program and stopped."""
        machine = rp2.StateMachine(
            4 * self._number + len(self._machines), self._program, **settings
        )
        self._machines.append(machine)
        return machine

    def start_together(self) -> None:
        """Start every state machine in the same clock cycle, which `active` cannot do."""
        mem32[self._control] = (1 << len(self._machines)) - 1

    def take_flag(self) -> bool:
        """Whether the program has run `irq(0)` since the last call. No interrupt is involved."""
        if mem32[self._irq] & 1:
            mem32[self._irq] = 1
            return True
        return False

    def close(self) -> None:
        """Stop, and free the instruction memory for another kind of channel."""
        if _owners.get(self._number) is self:
            for machine in self._machines:
                machine.active(False)
            rp2.PIO(self._number).remove_program(self._program)
            del _owners[self._number]


def drain(machine: rp2.StateMachine) -> None:
    """Drop the words that the RX FIFO holds now, however fast the program adds more."""
    for _ in range(machine.rx_fifo()):
        machine.get()


def abandon(machine: rp2.StateMachine) -> None:
    """Give up a transfer: go back to the first instruction, with nothing left over."""
    machine.active(False)  # a restart is two steps, and no bit may be shifted in between them
    machine.restart()
    drain(machine)
    machine.active(True)
