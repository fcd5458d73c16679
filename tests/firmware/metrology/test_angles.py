import random

import pytest

from calbox.errors import DataError
from calbox.metrology.angles import (
    ARCSEC,
    DEGREE,
    TURN,
    division,
    format_degrees,
    format_dms,
    parse,
    wrap,
)

ANGLE = (15 * 3600 + 39 * 60) * ARCSEC + 7_800_000
FORMS = [
    "15°39′7.8″",
    "15°39'7.8\"",
    "15°39'7.8''",
    "15°39′7.8′′",
    " 15° 39′ 07.8″ ",
    "15º39’7.8”",
    "15:39:07.8",
    "15度39分7.8秒",
    "15d39m7.8s",
    "15°39′7.8",
    "+15°39.13′",
    "１５°３９＇７．８＂",
    "56347.8″",
    "15.652166666666667",
    "15.652166666666667°",
    "1.5652166666666667E+01",
]


@pytest.mark.parametrize("text", FORMS)
def test_every_form_gives_the_same_integer(text):
    assert parse(text) == ANGLE


def test_every_form_on_the_box(runtime):
    runtime.run("from calbox.metrology.angles import parse, format_dms")
    shown = runtime.evaluate(f"[format_dms(parse(text), 6) for text in {FORMS!r}]")
    assert set(shown) == {"15°39′7.800000″"}


@pytest.mark.parametrize("text", ["-0°0′5″", "−0°0′5″", "-0:00:05", "－5″"])
def test_the_sign_survives_zero_degrees(text):
    assert parse(text) == -5 * ARCSEC
    assert format_dms(parse(text), 0) == "-0°0′5″"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("0°0′59.96″", "0°1′0.0″"),
        ("14°59′59.96″", "15°0′0.0″"),
        ("-14°59′59.96″", "-15°0′0.0″"),
        ("-0.04″", "0°0′0.0″"),
        ("0.25″", "0°0′0.2″"),
        ("90°0′60.0″", "90°1′0.0″"),  # as JJF 1115 Table A.1 prints it
    ],
)
def test_rounding_carries(text, shown):
    assert format_dms(parse(text)) == shown


@pytest.mark.parametrize(
    "text",
    [
        *("", "-", "°", "nan", "inf", "--5", "1,5", "15 39", "1e99", "9" * 99, "15°C", "²"),
        *("15°60′", "15°0′60.1″", "15°-3′", "15.5°30′", "3′15°", "15°39", "1:2:3:4", "1::3"),
        *("1°2°", "1e1°2′"),
    ],
)
def test_what_is_no_angle_is_refused_with_its_text(text):
    with pytest.raises(DataError, match="is not an angle") as caught:
        parse(text)
    assert text[:20] in str(caught.value)


def test_text_round_trips():
    rng = random.Random(1)
    for _ in range(300):
        angle = rng.randrange(-TURN, TURN)
        assert parse(format_dms(angle, 6)) == angle
        assert parse(format_degrees(angle, 11)) == angle


def test_wrap():
    assert [wrap(d * DEGREE) // DEGREE for d in (359, -181, 180, 720)] == [-1, 179, -180, 0]


@pytest.mark.parametrize("count", [17, 23, 2**23 - 1])
def test_division_does_not_build_up_rounding(count):
    assert division(count, count) == TURN
    assert abs(division(count - 1, count) * count - (count - 1) * TURN) <= count / 2
