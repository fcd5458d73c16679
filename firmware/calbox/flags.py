"""What can be wrong with, or notable about, a reading. The bits are part of the record."""

OVERLOAD = 1  # beyond the range, or clipped
CORRUPT = 2  # a check byte, CRC or frame was wrong
LOST = 4  # an incremental channel lost counts, or has no reference yet
OPEN = 8  # no signal: an open loop, a broken line, no wire, no answer
ALARM = 16  # the device reported an error, or was reset
UNSETTLED = 32  # the window was not steady; captured only when forced
WARNING = 64  # the device warned, but calls the value valid
OVERSHOOT = 128  # the point was approached from the wrong side
TYPED = 256  # typed by the technician
GIVEN = 512  # taken from the job: a gauge block's length, a polygon's angle

FAULTS = OVERLOAD | CORRUPT | LOST | OPEN | ALARM  # never captured
DOUBTS = UNSETTLED | WARNING | OVERSHOOT  # captured, and listed on the certificate

_NAMES = "overload corrupt lost open alarm unsettled warning overshoot typed given"


def names(flags: int) -> list[str]:
    """The names of the bits that are set."""
    return [name for bit, name in enumerate(_NAMES.split()) if flags >> bit & 1]
