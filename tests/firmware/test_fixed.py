import math
import random
from datetime import datetime, timedelta
from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction

import pytest

from calbox import civil, fixed
from calbox.errors import DataError


def test_division_rounds_half_to_even_like_fractions():
    rng = random.Random(1)
    for _ in range(2000):
        top, bottom = rng.randint(-500, 500), rng.choice((-1, 1)) * rng.randint(1, 20)
        assert fixed.div_round(top, bottom) == round(Fraction(top, bottom))


def test_square_root_is_exact():
    rng = random.Random(2)
    for value in [*range(300), *(rng.getrandbits(rng.randint(1, 140)) for _ in range(300))]:
        assert fixed.isqrt(value) == math.isqrt(value)


@pytest.mark.parametrize(
    "text", ["0", "-0.0000005", "+1.25E-03", "9.9e37", ".5", "7.", "-12.3456785"]
)
def test_text_is_read_as_decimal_reads_it(text):
    expected = Decimal(text).scaleb(6).to_integral_value(ROUND_HALF_EVEN)
    assert fixed.parse(text, 6) == expected


@pytest.mark.parametrize(
    "text", ["", ".", "-", "1.2.3", "1e", "nan", "inf", "1_0", "²", "--1", "1e999", "1 2", "9" * 99]
)
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(DataError):
        fixed.parse(text, 6)


def test_numbers_survive_real_micropython(runtime):
    runtime.run("from calbox import fixed")
    assert runtime.evaluate("fixed.text(fixed.parse('-0.000000123', 9), 9)") == "-0.000000123"
    assert (
        runtime.evaluate("fixed.text(fixed.parse('1239653.9', 6) - 1239652200000, 6)") == "1.700000"
    )
    assert runtime.evaluate("[fixed.div_round(n << 70, 2 << 70) for n in (-5, -3, 3, 5)]") == [
        -2,
        -2,
        2,
        2,
    ]


def test_calendar_agrees_with_datetime():
    rng = random.Random(3)
    for seconds in [0, 59 * 86400, *(rng.randrange(36525 * 86400) for _ in range(1000))]:
        stamp = (datetime(2000, 1, 1) + timedelta(seconds=seconds)).isoformat()
        assert civil.text(seconds) == stamp
        assert civil.parse(stamp) == seconds


@pytest.mark.parametrize("stamp", ["2026-02-29T00:00:00", "2026-13-01T00:00:00", "2026-01-01", "x"])
def test_impossible_times_are_refused(stamp):
    with pytest.raises(DataError, match="not a time"):
        civil.parse(stamp)
