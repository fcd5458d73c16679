"""Top speed of the shipped quadrature program, cycle by cycle in rp2040py's PIO."""

import random
from collections.abc import Callable

from calbox.flags import LOST
from tests.support.quadrature import Stage

# Stated in pico-examples' quadrature_encoder.pio; not measured here.
PICO_EXAMPLES_CYCLES = 10
CLOCKS_MHZ = {"Pico": 125, "Pico 2": 150}

_SLOWEST_CYCLES = 20
_PHASES = 24  # of the first edge against the sampling loop, whose passes take 6 to 8 cycles
_COUNTS = 100


def counts_exactly(cycles: int) -> bool:
    """Up, down and with random reversals, with both state machines running."""
    rng = random.Random(cycles)
    stage = Stage(index="high")
    for phase in range(_PHASES):
        for directions in ((1,), (-1,), (1, -1)):
            moves = [(rng.choice(directions), cycles) for _ in range(_COUNTS + 1)]
            if stage.move([(0, 1 + phase), *moves]) != (stage.position, 0):
                return False
    return True


def latches_index(cycles: int) -> bool:
    """A pulse one count wide, from both sides."""
    for direction in (1, -1):
        stage = Stage(mark=0, start=-8 * direction, index="high")
        for phase in range(_PHASES):
            stage.mark = stage.position + 8 * direction
            stage.channel.preset(0)
            stage.move([(0, 1 + phase)] + [(direction, cycles)] * 12)
            if stage.channel.details()["index_count"] != stage.mark + 8 * direction:
                return False
    return True


def fewest_cycles(works: Callable[[int], bool]) -> int:
    """The top speed, below which every speed that was tried works too."""
    cycles = _SLOWEST_CYCLES
    while cycles and works(cycles):
        cycles -= 1
    if cycles == _SLOWEST_CYCLES:
        raise RuntimeError(f"{works.__name__} fails even at {cycles} cycles a count")
    return cycles + 1


def unflagged_errors(cycles: int) -> int:
    """Runs at this speed, up and down from every phase, that end wrong with no flag."""
    silent = 0
    for direction in (1, -1):
        for phase in range(_PHASES):
            stage = Stage()
            value, found = stage.move([(0, 1 + phase)] + [(direction, cycles)] * _COUNTS)
            silent += value != stage.position and found != LOST
    return silent


def _row(name: str, cycles: int) -> str:
    speeds = "".join(f"{megahertz / cycles:>15.2f}" for megahertz in CLOCKS_MHZ.values())
    return f"{name:<26}{cycles:>14}{speeds}"


def main() -> None:
    counting = fewest_cycles(counts_exactly)
    boards = "".join(f"{name + ', M/s':>15}" for name in CLOCKS_MHZ)
    print(f"{'Quadrature (emulated)':<26}{'cycles a count':>14}{boards}")
    print(_row("pico-examples, as stated", PICO_EXAMPLES_CYCLES))
    print(_row("calbox, counting", counting))
    print(_row("calbox, index latch", fewest_cycles(latches_index)))
    print(f"Wrong and unflagged, of {2 * _PHASES} runs at each speed beyond the top:")
    for cycles in range(counting - 1, 0, -1):
        print(f"  {cycles} cycles a count: {unflagged_errors(cycles)}")


if __name__ == "__main__":
    main()
