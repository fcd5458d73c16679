"""`time`, on the bench's virtual clock. Ticks wrap at 30 bits, as on the board."""

from . import processor
from .processor import mcu

_TICKS_PERIOD = 1 << 30


def sleep(seconds: float) -> None:
    sleep_ms(int(seconds * 1000))


def sleep_ms(duration_ms: int) -> None:
    sleep_us(duration_ms * 1000)


def sleep_us(duration_us: int) -> None:
    if not isinstance(duration_us, int):
        raise TypeError("can't convert float to int")
    processor.sleep(max(0, duration_us) * 1000)


def ticks_ms() -> int:
    return mcu.ticks_ns() // 1_000_000 % _TICKS_PERIOD


def ticks_us() -> int:
    return mcu.ticks_ns() // 1000 % _TICKS_PERIOD


def ticks_add(ticks: int, delta: int) -> int:
    if not -_TICKS_PERIOD // 2 < delta < _TICKS_PERIOD // 2:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) % _TICKS_PERIOD


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2


def time() -> int:
    return mcu.time_ns() // 1_000_000_000


def time_ns() -> int:
    return mcu.time_ns()


def gmtime(seconds: "int | None" = None) -> "tuple[int, ...]":
    return tuple(mcu.calendar_time(time() if seconds is None else seconds))


localtime = gmtime


def mktime(fields: "tuple[int, ...]") -> int:
    if not 8 <= len(fields) <= 9:
        raise TypeError("mktime needs a tuple of length 8 or 9")
    return mcu.epoch_seconds(list(fields[:6]))
