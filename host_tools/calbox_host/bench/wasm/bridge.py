"""The bench's agent inside WebAssembly MicroPython. CPython never imports this file.

It puts the stand-ins in place of the board's modules, and carries their calls down the pipe. A
call that has no result waits for the next one that has, so that they share one round trip.
"""

# pyright: reportMissingImports=false, reportAttributeAccessIssue=false
import binascii
import builtins
import gc
import io
import json
import sys

import pipe
import standins
import uctypes
from standins import processor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_USB_PACKET_BYTES = 64
# A loop that only polls the serial port still hears from the bench this often.
_LONGEST_SILENCE_NS = 5_000_000


class Halt(BaseException):
    """The bench has stopped the firmware, and knows why."""


def _decoded(value: "Any") -> "Any":
    if isinstance(value, dict):
        return binascii.a2b_base64(value["base64"])
    return [_decoded(item) for item in value] if isinstance(value, list) else value


class RemoteMcu:
    """The bench's `Mcu`, from this end of the pipe.

    Each reply also tells the time and how full the serial port is. The firmware asks for those
    far more often than for anything else, and is answered from here. So are reads of FIFO words
    that were seen when it asked for the FIFO's level.
    """

    def __init__(self) -> None:
        self._calls: list[list[Any]] = []
        self._blob = bytearray()
        self._uptime_ns = self._unreported_ns = 0
        self._usb_waiting = self._usb_room = 0
        self._usb_received = b""
        self._usb_unsent = bytearray()
        self._pio_words: dict[int, list[int]] = {}
        methods, one_way_methods, self._call_ns = self.call("describe")
        for name in methods:
            if not hasattr(self, name):
                setattr(self, name, self._bound(name, name in one_way_methods))

    def ticks_ns(self) -> int:
        if self._blob:  # bytes that wait to be sent take time on their bus
            return self.call("ticks_ns")
        self._unreported_ns += self._call_ns
        return self._uptime_ns + self._unreported_ns

    def usb_poll(self) -> "tuple[int, int]":
        self._unreported_ns += self._call_ns
        if self._unreported_ns > _LONGEST_SILENCE_NS:
            self.call("usb_poll")
        return len(self._usb_received) + self._usb_waiting, self._usb_room

    def usb_read(self, count: int) -> bytes:
        lacking = count - len(self._usb_received)
        if lacking > 0:
            ahead = min(self._usb_waiting, _USB_PACKET_BYTES)
            self._usb_received += self.call("usb_read", max(lacking, ahead))
        data, self._usb_received = self._usb_received[:count], self._usb_received[count:]
        return data

    def usb_write(self, data: bytes) -> int:
        if len(data) >= self._usb_room:
            return self.call("usb_write", data)
        self._usb_room -= len(data)
        self._usb_unsent.extend(data)
        return len(data)

    def pio_init(self, number: int, *setup: "Any") -> None:
        self._pio_words.pop(number, None)
        self.post("pio_init", number, *setup)

    def pio_rx_level(self, number: int) -> int:
        level, self._pio_words[number] = self.call("pio_peek", number)
        return level

    def pio_get(self, number: int) -> int:
        if not self._pio_words.get(number):
            return self.call("pio_get", number)
        self.post("pio_get", number)
        return self._pio_words[number].pop(0)

    def post(self, name: str, *arguments: "Any") -> None:
        if self._unreported_ns:
            self._queue("spend", (self._unreported_ns,))
            self._unreported_ns = 0
        if self._usb_unsent:
            self._queue("usb_write", (bytes(self._usb_unsent),))
            self._usb_unsent = bytearray()
        self._queue(name, arguments)

    def call(self, name: str, *arguments: "Any") -> "Any":
        self.post(name, *arguments)
        calls, blob = self._calls, self._blob
        self._calls, self._blob = [], bytearray()
        reply = pipe.exchange(json.dumps(calls), uctypes.addressof(blob), len(blob))
        outcome, value, self._uptime_ns, self._usb_waiting, self._usb_room = json.loads(reply)
        if outcome == "value":
            return _decoded(value)
        if outcome == "errno":
            raise OSError(value)
        self._usb_received = b""
        raise KeyboardInterrupt if outcome == "interrupt" else Halt

    def _queue(self, name: str, arguments: "tuple[Any, ...]") -> None:
        call: list[Any] = [name]
        for argument in arguments:
            if isinstance(argument, bytes):
                self._blob.extend(argument)
                argument = {"blob": len(argument)}
            call.append(argument)
        self._calls.append(call)

    def _bound(self, name: str, one_way: bool) -> "Callable[..., Any]":
        send = self.post if one_way else self.call
        return lambda *arguments: send(name, *arguments)


def _traceback_text(error: BaseException) -> str:
    text = io.StringIO()
    sys.print_exception(error, text)
    return text.getvalue()


def _install_standins() -> None:
    processor.mcu = _mcu
    processor.bytes_of = lambda buffer: uctypes.bytearray_at(
        uctypes.addressof(buffer), len(bytes(buffer))
    )
    for name in standins.NAMES:
        __import__("standins." + name)
    for name in standins.NAMES:
        sys.modules[name] = getattr(standins, name)
    standins.sys.implementation.version = sys.implementation.version
    standins.sys.modules = sys.modules
    standins.sys._traceback_text = _traceback_text
    builtins.open = standins.os._File
    builtins.print = standins.sys._print


def _print(*values: object, **options: "Any") -> None:
    """What a snippet prints comes back to its caller, and stays off the serial port."""
    _native_print(*values, file=_printed, **options)


def serve() -> None:
    """Report how the last statements ended, then wait for the next and run them."""
    global _failure, _printed
    source = _mcu.call("finished", _failure, _printed.getvalue())
    _failure, _printed = None, io.StringIO()
    try:
        exec(source, _main)
    except BaseException as error:  # noqa: BLE001
        _failure = [type(error).__name__, _traceback_text(error)]


# The port's own threshold would have it collect after nearly every turn of the firmware's loop.
gc.threshold(400_000)
_native_print = print
_printed = io.StringIO()
_failure: "list[str] | None" = None
_main = {"__name__": "__main__", "print": _print}
_mcu = RemoteMcu()
_install_standins()
