"""`select`, for the only stream that the board has: its USB serial port."""

from . import processor
from .processor import mcu

POLLIN = 1
POLLOUT = 4
POLLERR = 8
POLLHUP = 16


class poll:
    def __init__(self) -> None:
        self._masks: dict[object, int] = {}

    def register(self, stream: object, eventmask: int = POLLIN | POLLOUT) -> None:
        self._masks[stream] = eventmask

    modify = register

    def unregister(self, stream: object) -> None:
        self._masks.pop(stream, None)

    def poll(self, timeout_ms: int = -1) -> "list[tuple[object, int]]":
        while True:
            waiting, room = mcu.usb_poll()
            events = (POLLIN if waiting else 0) | (POLLOUT if room else 0)
            ready = []
            for stream, mask in self._masks.items():
                if events & mask:
                    ready.append((stream, events & mask))
            if ready or timeout_ms == 0:
                return ready
            processor.sleep(1_000_000)
            timeout_ms -= 1

    def ipoll(self, timeout_ms: int = -1) -> object:
        # An iterator, which is true even when it is empty.
        return iter(self.poll(timeout_ms))
