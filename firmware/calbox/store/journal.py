"""The run in progress: an append-only file of frames, the head first, then log entries."""

from calbox import frames
from calbox.errors import RecordError
from calbox.store import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

PATH = "/journal.jsonl"


class Journal:
    def __init__(self) -> None:
        self.count = 0  # frames so far, and so the next one's `seq`
        self.torn = False  # the file ends in an unfinished line, which was never confirmed
        self._open_line = False

    def begin(self, head: dict) -> None:
        files.replace(PATH, (frames.encode(0, "head", head),))
        self.count = 1

    def append(self, entry: "Any") -> None:
        """Returns only when the entry is on flash: littlefs commits when a file is closed."""
        line = frames.encode(self.count, "entry", entry)
        if self._open_line:
            line = b"\n" + line
        self._open_line = True
        try:
            with open(PATH, "ab") as file:
                file.write(line)
        except OSError as error:
            raise files.failure(PATH, error)
        self._open_line = False
        self.count += 1

    def payloads(self) -> "Iterator[bytes]":
        """The head, then each entry, as JSON.

        A broken line is a write that was cut off, provided that the numbering goes on without
        a gap. A gap means that a confirmed entry is gone, and raises RecordError.
        """
        count, torn, line = 0, False, b""
        for line in files.lines(PATH):
            try:
                seq, kind, payload = frames.unwrap(line)
            except RecordError:
                torn = True
                continue
            # A write that reported failure may have landed; its number then comes twice.
            repeated = seq == count - 1 > 0
            if not (seq == count or repeated) or kind != ("entry" if seq else "head"):
                raise RecordError(f"entry {count} of the journal is damaged")
            count, torn = seq + 1, False
            yield payload
        if not count:
            raise RecordError("the journal has no head")
        self.count, self.torn, self._open_line = count, torn, not line.endswith(b"\n")
