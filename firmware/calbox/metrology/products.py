"""Sums of products in ulab, with no rounding error even in single precision.

Each integer is split into its bytes. A product of two bytes, summed over 256 readings, stays
under 2²⁴, where a float is still exact. One matrix product gives every pair of bytes' sum, and
integers put the places together again.
"""

from calbox.numeric import np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BATCH = 256


def sums_of_products(xs: list[int], ys: list[int]) -> tuple[int, int]:
    """Σx² and Σxy, for integers of any size that are not negative."""
    sum_xx = sum_xy = 0
    for start in range(0, len(xs), _BATCH):
        x, y = _bytes(xs[start : start + _BATCH]), _bytes(ys[start : start + _BATCH])
        across = x.copy().transpose()
        sum_xx += _combined(np.dot(across, x))
        sum_xy += _combined(np.dot(across, y))
    return sum_xx, sum_xy


def _bytes(values: list[int]) -> "Any":
    """A row of floats for each value: its bytes, the lowest first."""
    width = (len(hex(max(values))) - 1) // 2
    packed = b"".join([value.to_bytes(width, "little") for value in values])
    return (np.frombuffer(packed, dtype=np.uint8) * 1.0).reshape((len(values), width))


def _combined(sums: "Any") -> int:
    total = 0
    for i, row in enumerate(sums.tolist()):
        for j, part in enumerate(row):
            total += int(part) << 8 * (i + j)
    return total
