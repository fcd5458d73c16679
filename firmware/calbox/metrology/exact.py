"""What the specifications share: exact quotients, extremes and the range method."""

from calbox.fixed import Fixed, div_round

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_DIGITS = 18  # more than a double holds

# The expected range of 2, 3, … 20 normal values, in hundredths of their standard deviation.
_RANGES = "113 169 206 233 253 270 285 297 308 317 326 334 341 347 353 359 364 369 373"


def quotient(numerator: int, denominator: int, decimals: int = 0) -> Fixed:
    """`numerator` / `denominator` × 10^−decimals, to 18 digits whatever its size."""
    if numerator == 0:
        return Fixed(0, 0)
    extra = max(0, _DIGITS + len(str(abs(denominator))) - len(str(abs(numerator))))
    return Fixed(div_round(numerator * 10**extra, denominator), decimals + extra)


def extreme(values: "Sequence[int]") -> int:
    """The value of largest magnitude, with its sign. In a tie, the positive one."""
    highest, lowest = max(values), min(values)
    return highest if highest >= -lowest else lowest


def exceeds(value: Fixed, limit: Fixed) -> bool:
    """Whether `value` is strictly above `limit`."""
    decimals = max(value.decimals, limit.decimals)
    return value.scaled(decimals) > limit.scaled(decimals)


def range_coefficient(count: int) -> int | None:
    """What the range of `count` values is divided by, in hundredths; None outside 2 to 20."""
    return int(_RANGES.split()[count - 2]) if 2 <= count <= 20 else None
