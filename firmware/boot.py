"""Make the firmware's modules importable from the one file that `calbox install` packs them in.

littlefs gives every file whole 4 kB blocks. Stored one by one, the modules would take the room
of some forty records. The pack's first line is its index, and the modules follow.
"""

import errno
import sys

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_PACK = "/lib/calbox/modules.pack"
_MOUNT_POINT = "/packed"
_PACKAGE = "/calbox"
_FOLDER, _FILE = 0x4000, 0x8000


class Pack:
    """As much of a file system as `import` needs. Data files are passed on to /lib."""

    def __init__(self) -> None:
        # Entries such as " /ui/home=1234", for ui/home.mpy at 1234 bytes after the index.
        with open(_PACK, "rb") as file:
            self._index = file.readline()

    def stat(self, path: str) -> tuple:
        if self._offset(path) is not None:
            return (_FILE,) + (0,) * 9
        if path == "/" or (path.startswith(_PACKAGE) and self._key(path, b"/") in self._index):
            return (_FOLDER,) + (0,) * 9
        raise OSError(errno.ENOENT)

    def open(self, path: str, mode: str) -> "Any":
        """A module is the pack itself, read from its offset: the loader knows where it ends."""
        offset = self._offset(path)
        if offset is None:
            return open("/lib" + path, mode)
        file = open(_PACK, "rb")  # noqa: SIM115
        file.seek(len(self._index) + offset)
        return file

    def ilistdir(self, path: str) -> "Iterator[tuple]":
        """It looks empty, so that a backup of the box copies the pack once."""
        return iter(())

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def _key(self, path: str, ending: bytes) -> bytes:
        return b" " + path.encode()[len(_PACKAGE) :] + ending

    def _offset(self, path: str) -> int | None:
        if not (path.startswith(_PACKAGE) and path.endswith(".mpy")):
            return None
        key, index = self._key(path[:-4], b"="), self._index
        start = index.find(key)
        if start < 0:
            return None
        start += len(key)
        return int(index[start : index.find(b" ", start)].decode())


vfs.mount(Pack(), _MOUNT_POINT)
sys.path.insert(0, _MOUNT_POINT)
