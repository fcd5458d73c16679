"""`os` and the built-in `open`, on the bench's flash."""

import io
from collections import namedtuple

from .processor import mcu
from .sys import implementation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

sep = "/"

_BLOCK_BYTES = 4096
_FOLDER, _FILE = 0x4000, 0x8000
_ENOENT, _EBADF, _EEXIST, _EINVAL = 2, 9, 17, 22

_Uname = namedtuple("_Uname", ("sysname", "nodename", "release", "version", "machine"))


def uname() -> _Uname:
    release = ".".join(str(part) for part in implementation.version[:3])
    return _Uname("rp2", "rp2", release, "v" + release, implementation._machine)


def listdir(path: str = "/") -> "list[str]":
    return mcu.file_names(path)


def ilistdir(path: str = "/") -> "Iterator[tuple[str, int, int, int]]":
    for name in listdir(path):
        status = stat(path + "/" + name)
        yield name, status[0], 0, status[6]


def stat(path: str) -> "tuple[int, ...]":
    size = mcu.file_size(path)
    return (_FOLDER if size is None else _FILE, 0, 0, 0, 0, 0, size or 0, 0, 0, 0)


def statvfs(path: str) -> "tuple[int, ...]":
    total, free = mcu.file_blocks()
    return (_BLOCK_BYTES, _BLOCK_BYTES, total, free, free, 0, 0, 0, 0, 255)


def mkdir(path: str) -> None:
    mcu.file_mkdir(path)


def remove(path: str) -> None:
    mcu.file_remove(path)


rmdir = remove


def rename(old: str, new: str) -> None:
    mcu.file_rename(old, new)


def sync() -> None:
    """As on littlefs, this does not flush open files."""


def _exists(path: str) -> bool:
    try:
        mcu.file_size(path)
    except OSError as error:
        if error.args[0] != _ENOENT:
            raise
        return False
    return True


# MicroPython's `json` takes an object for a stream only if it has this base.
_Stream: "Any" = io.IOBase


class _File(_Stream):
    """What `open` returns. Writes reach the flash at `flush` or `close`, all or nothing."""

    def __init__(self, path: str, mode: str = "r", encoding: "str | None" = None) -> None:
        self._path = path
        self._text = "b" not in mode
        self._appends = "a" in mode
        self._writable = "r" not in mode or "+" in mode
        self._closed = False
        self._position = 0
        # The first byte that differs from the flash, or None while there is none.
        self._changed_from: int | None = None
        if "r" not in mode and not _exists(path):
            mcu.file_write(path, 0, b"")
        elif "x" in mode:
            raise OSError(_EEXIST)
        self._content = mcu.file_read(path)
        if "w" in mode and self._content:
            self._content = b""
            self._changed_from = 0
        if self._appends:
            self._position = len(self._content)

    def read(self, count: int = -1) -> "Any":
        return self._decoded(self._take(len(self._content) if count < 0 else count))

    def readline(self, limit: int = -1) -> "Any":
        end = self._content.find(b"\n", self._position) + 1 or len(self._content)
        count = max(0, end - self._position)
        return self._decoded(self._take(count if limit < 0 else min(count, limit)))

    def readinto(self, buffer: "Any", count: "int | None" = None) -> int:
        data = self._take(len(buffer) if count is None else min(count, len(buffer)))
        buffer[: len(data)] = data
        return len(data)

    def write(self, data: "Any") -> int:
        if self._closed or not self._writable:
            raise OSError(_EBADF)
        data = data.encode() if isinstance(data, str) else bytes(data)
        content = self._content
        start = len(content) if self._appends else self._position
        self._position = start + len(data)
        gap = bytes(max(0, start - len(content)))
        self._content = content[:start] + gap + data + content[self._position :]
        earlier = len(content) if self._changed_from is None else self._changed_from
        self._changed_from = min(earlier, start)
        return len(data)

    def seek(self, offset: int, whence: int = 0) -> int:
        position = offset + (0, self._position, len(self._content))[whence]
        if position < 0:
            raise OSError(_EINVAL)
        self._position = position
        return position

    def tell(self) -> int:
        return self._position

    def flush(self) -> None:
        start, self._changed_from = self._changed_from, None
        if start is not None:
            mcu.file_write(self._path, start, self._content[start:])

    def close(self) -> None:
        self._closed = True
        self.flush()

    def __enter__(self) -> "_File":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __iter__(self) -> "_File":
        return self

    def __next__(self) -> "Any":
        line = self.readline()
        if not line:
            raise StopIteration
        return line

    def _take(self, count: int) -> bytes:
        if self._closed:
            raise OSError(_EBADF)
        data = self._content[self._position : self._position + count]
        self._position += len(data)
        return data

    def _decoded(self, data: bytes) -> "Any":
        return data.decode() if self._text else data
