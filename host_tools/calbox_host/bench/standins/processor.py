"""What the stand-ins share: the way to the bench, and the handlers that wait for their turn.

Interrupt handlers and scheduled functions run when the firmware sleeps.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from calbox_host.bench.mcu import Mcu

# The runtime sets these before it imports any other stand-in.
mcu: "Mcu"
# A writable view of any buffer, byte by byte.
bytes_of: "Callable[[Any], Any]"

pin_handlers: "dict[int, Callable[[], object]]" = {}
scheduled: "list[tuple[Callable[[Any], object], Any]]" = []
# Work that hardware does while the processor sleeps, such as filling a buffer by DMA.
background: "list[Callable[[], object]]" = []


def sleep(duration_ns: int) -> None:
    while True:
        duration_ns, interrupted_pins = mcu.sleep(duration_ns)  # noqa: F821
        _wake(interrupted_pins)
        if not duration_ns:
            return


def _wake(interrupted_pins: "list[int]") -> None:
    for work in tuple(background):
        work()
    for pin in interrupted_pins:
        pin_handlers[pin]()
    while scheduled:
        function, argument = scheduled.pop(0)
        function(argument)
