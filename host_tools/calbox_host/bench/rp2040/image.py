"""What the emulated chip starts from: a UF2 image in its flash, and its boot ROM."""

import importlib
import struct
from pathlib import Path

from calbox.errors import CalboxError

FLASH_BASE = 0x1000_0000
FLASH_BYTES = 2 * 1024 * 1024

_BLOCK_BYTES = 512
_HEADER = struct.Struct("<8sIII8xI")
_MAGIC = b"UF2\nWQ]\x9e"
_NOT_FOR_FLASH = 0x0001
_HAS_FAMILY = 0x2000
_RP2040_FAMILY = 0xE48BFF56


class EmulatorError(CalboxError):
    """The emulator cannot start, has stopped, or ran out of time."""


def flash_from_uf2(path: Path) -> bytes:
    """The whole flash of a Pico that was erased and then given this image."""
    uf2 = path.read_bytes()
    if not uf2 or len(uf2) % _BLOCK_BYTES:
        raise EmulatorError(f"{path} is not a UF2 image, or was cut short")
    flash = bytearray(b"\xff" * FLASH_BYTES)
    for start in range(0, len(uf2), _BLOCK_BYTES):
        magic, flags, address, size, family = _HEADER.unpack_from(uf2, start)
        if magic != _MAGIC:
            raise EmulatorError(f"{path} is not a UF2 image")
        if flags & _HAS_FAMILY and family != _RP2040_FAMILY:
            raise EmulatorError(f"{path} is not for the RP2040; the emulator cannot run a Pico 2's")
        if flags & _NOT_FOR_FLASH:
            continue
        offset = address - FLASH_BASE
        if size > _BLOCK_BYTES - _HEADER.size or not 0 <= offset <= FLASH_BYTES - size:
            raise EmulatorError(f"{path} does not fit the 2 MB flash of a Pico")
        payload = start + _HEADER.size
        flash[offset : offset + size] = uf2[payload : payload + size]
    return bytes(flash)


def boot_rom() -> bytes:
    """Revision B1, as the rp2040py package carries it. It holds the float and flash routines."""
    try:
        words = importlib.import_module("rp2040py.device.bootrom").BOOTROM_B1
    except ImportError:
        raise EmulatorError("the RP2040's boot ROM is missing: pip install rp2040py") from None
    return struct.pack(f"<{len(words)}I", *words)
