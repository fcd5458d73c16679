"""The conversation: one command at a time, its reply, the error queue and the stream."""

import time

from calbox import frames, heap
from calbox.errors import CalboxError, HardwareError, RecordError, StateError, StoreError
from calbox.link.port import MAX_LINE_BYTES, Port
from calbox.store import files, journal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from calbox.box import Box

_MAX_ERRORS = 8
_PATIENCE_MS = 500  # after this, a new command replaces a reply that the host is not reading
_SLICE_MS = 20
_FORGET_MS = 10_000  # of silence, after which the commands' code leaves the heap


class Link:
    def __init__(self, box: "Box", interface: "Any") -> None:
        self.box = box
        self.interface = interface
        self.errors: list[str] = []
        self.upload: bytearray | None = None  # a job on its way in
        self.busy = False  # there is more to do at once
        self._port = Port()
        self._reply: Iterator[bytes | None] | None = None
        self._seq = 0
        self._heard_ms: int | None = None  # the latest command, while their code is loaded
        self._stream = None  # [run number, first seq wanted, next seq, offset in the journal]

    def tick(self) -> None:
        self._port.guard(self.box.run is not None)
        started_ms = time.ticks_ms()
        self.busy = self._advance()
        while self.busy and time.ticks_diff(time.ticks_ms(), started_ms) < _SLICE_MS:
            self.busy = self._advance()
        if self._heard_ms is not None and time.ticks_diff(started_ms, self._heard_ms) > _FORGET_MS:
            self._heard_ms = None
            heap.unload(("calbox.link.commands", "calbox.link.documents"))

    def close(self) -> None:
        self._port.guard(False)

    def frame(self, kind: str, value: "Any") -> bytes:
        """A reply as the next frame of this link."""
        self._seq += 1
        return frames.encode(self._seq, kind, value)

    def stream(self, first_seq: int | None) -> None:
        """Send the run's journal from `first_seq` on, and each new entry as it is confirmed."""
        self._stream = None if first_seq is None else [self.box.need_run().number, first_seq, 0, 0]

    def report(self, number: int, code: str, message: str) -> None:
        """Queue an error for SYSTem:ERRor?. The queue keeps the oldest, as SCPI asks."""
        if len(self.errors) >= _MAX_ERRORS:
            self.errors[-1] = '-350,"overflow: more errors were lost"'
            return
        plain = "".join([" " if character < " " else character for character in message[:300]])
        self.errors.append('%d,"%s: %s"' % (number, code, plain.replace('"', "'")))

    def _advance(self) -> bool:
        """Do one small thing. Returns whether it is worth calling again at once."""
        port = self._port
        if port.sending:
            if port.flush():
                return True
            if port.blocked_ms() < _PATIENCE_MS or not port.has_input():
                return False
            self._abandon_reply()
        try:
            if self._reply and not port.sending:
                return self._continue_reply()
            return self._take_command() or self._continue_stream()
        except CalboxError as error:
            self.report(_number(error), error.code, str(error))
        except OSError as error:
            self.report(-250, "store", f"the flash reports error {error}")
        self._reply = None
        return True

    def _abandon_reply(self) -> None:
        if self._reply:
            self._reply = None
            self.report(-410, "interrupted", "a reply was dropped, since it was not read")
        self._port.drop()

    def _continue_reply(self) -> bool:
        for line in self._reply or ():
            if line:
                self._port.send(line)
            return bool(line)  # None: the reply is waiting for a measurement
        self._reply = None
        return True

    def _take_command(self) -> bool:
        try:
            line = self._port.receive()
        except OverflowError:
            self.report(-363, "overrun", f"a line was longer than {MAX_LINE_BYTES} bytes")
            return True
        if line is None:
            return False
        from calbox.link import commands  # not loaded while the box works alone

        self._heard_ms = time.ticks_ms()
        reply = commands.execute(self, line)
        if isinstance(reply, str):
            reply = reply.encode() + b"\n"
        self._reply = iter((reply,)) if isinstance(reply, bytes) else reply
        return True

    def _continue_stream(self) -> bool:
        # The journal on flash is the stream's only buffer, so a slow host costs no memory.
        run, stream = self.box.run, self._stream
        if not stream or self._port.sending:
            return False
        if not run or run.number != stream[0]:
            self._stream = None
            return False
        if stream[2] >= run.journal.count:
            return False
        line = files.line_at(journal.PATH, stream[3])
        stream[3] += len(line)
        try:
            seq = frames.unwrap(line)[0]
        except RecordError:
            return bool(line)  # a write that was cut off
        stream[2] = seq + 1
        if seq >= stream[1]:
            self._port.send(line.rstrip(b"\n") + b"\n")
        return True


def _number(error: CalboxError) -> int:
    """The SCPI error number of the nearest meaning."""
    if error.code == "command":
        return -113
    if isinstance(error, StateError):
        return -221
    if isinstance(error, HardwareError):
        return -240
    if isinstance(error, (StoreError, RecordError)):
        return -250
    return -220
