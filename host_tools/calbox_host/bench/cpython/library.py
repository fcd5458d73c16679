"""MicroPython's standard library, cut from CPython's. Whatever is not here cannot be imported."""

import array
import binascii
import collections
import ctypes
import errno
import hashlib
import heapq
import io
import json
import re
import struct
from types import ModuleType, SimpleNamespace
from typing import Any

from calbox_host.bench.cpython import framebuf
from calbox_host.bench.cpython.single import MATH, Single

# There is no limit to the heap here. This is what a Pico has free after it starts.
FREE_HEAP_BYTES = 220_000
_RAM_BASE = 0x2000_0000
_ERRNO_NAMES = """
    EACCES EAGAIN EBADF EEXIST EINVAL EIO EISDIR ENOBUFS ENODEV ENOENT ENOMEM EPERM ETIMEDOUT
    errorcode
"""


def _only(module: ModuleType, names: str) -> SimpleNamespace:
    return SimpleNamespace(**{name: getattr(module, name) for name in names.split()})


def _scrambled(value: Any) -> Any:
    """A plain dict keeps no order in MicroPython, so text made from one must not rely on it."""
    if type(value) is dict:
        return {key: _scrambled(value[key]) for key in reversed(value)}
    if isinstance(value, dict):
        return {key: _scrambled(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_scrambled(item) for item in value]
    return value.decode() if isinstance(value, bytes) else value


def _dumps(value: Any, *, separators: tuple[str, str] | None = None) -> str:
    text = json.dumps(_scrambled(value), separators=separators, ensure_ascii=False)
    # MicroPython has no short escapes for backspace and form feed.
    escapes = {"\\b": "\\u0008", "\\f": "\\u000c"}
    return re.sub(r"\\.", lambda match: escapes.get(match[0], match[0]), text)


def _refuse_constant(name: str) -> None:
    raise ValueError(name)


def _loads(text: Any) -> Any:
    try:
        source = text if isinstance(text, str) else bytes(text).decode()
        return json.loads(source, parse_float=Single, parse_constant=_refuse_constant, strict=False)
    except ValueError:
        raise ValueError("syntax error in JSON") from None


def _address(buffer: Any) -> int:
    """An address in the board's RAM that is aligned as the buffer is."""
    return _RAM_BASE | ctypes.addressof(ctypes.c_char.from_buffer(buffer)) & 0x3FFFF


LIBRARY: dict[str, Any] = {
    "array": _only(array, "array"),
    "binascii": SimpleNamespace(
        **vars(_only(binascii, "a2b_base64 b2a_base64 hexlify unhexlify")),
        crc32=lambda data, value=0: binascii.crc32(
            data.encode() if isinstance(data, str) else data, value
        ),
    ),
    "collections": _only(collections, "OrderedDict deque namedtuple"),
    "errno": _only(errno, _ERRNO_NAMES),
    "framebuf": framebuf,
    "gc": SimpleNamespace(
        collect=lambda: None,
        threshold=lambda amount=None: None,
        mem_free=lambda: FREE_HEAP_BYTES,
        mem_alloc=lambda: 0,
    ),
    "hashlib": _only(hashlib, "sha256"),
    "heapq": _only(heapq, "heapify heappop heappush"),
    "io": SimpleNamespace(BytesIO=io.BytesIO, StringIO=io.StringIO, IOBase=object),
    "json": SimpleNamespace(
        dumps=_dumps,
        loads=_loads,
        dump=lambda value, stream, **options: stream.write(_dumps(value, **options)),
        load=lambda stream: _loads(stream.read()),
    ),
    "math": MATH,
    "re": _only(re, "compile match search sub"),
    "struct": _only(struct, "calcsize pack pack_into unpack unpack_from"),
    "uctypes": SimpleNamespace(addressof=_address),
}
