from types import SimpleNamespace

import pytest

ARCSEC = 10**6
DEGREE = 3600 * ARCSEC


@pytest.fixture
def notation(firmware):
    def make(unit, resolution, role="", **settings):
        facts = {"unit": unit, "resolution": resolution}
        module = firmware.load("calbox.ui.notation")
        return module.for_channel(SimpleNamespace(settings=settings), facts, role)

    return make


@pytest.mark.parametrize(
    ("unit", "resolution", "value", "text"),
    [
        ("mm", 1000, -12_345_600, "−12.346 mm"),
        ("mm", 500, 100_000_500, "100.0005 mm"),
        ("mm", 1000, -400, "0.000 mm"),
        ("mm", 1, 5_000_120, "5.00012 mm"),
        ("V", 10_000, 9_876_543_210, "9.87654 V"),
        ("ohm", 10_000, 3_000_000_000, "3000.00 Ω"),
        ("arcsec", 100_000, 344 * DEGREE + 1253_900_000, "344°20′53.9″"),
        ("arcsec", 100_000, DEGREE - 40_000, "1°00′00.0″"),
        ("arcsec", ARCSEC, -5 * ARCSEC, "−0°00′05″"),
        ("arcsec", 360_000, 360_000, "0°00′00.36″"),
        ("arcsec", 1_235_962, 1_235_962, "0°00′01.2″"),
        ("arcsec", 36 * ARCSEC, -15 * DEGREE - 36 * ARCSEC, "−15.01°"),
    ],
)
def test_a_value_is_written_to_its_resolution(notation, unit, resolution, value, text):
    assert notation(unit, resolution).with_unit(value) == text


def test_the_setting_overrides_an_angle_but_not_an_autocollimator(notation):
    assert notation("arcsec", ARCSEC, angles="degrees").text(DEGREE // 8) == "0.12500°"
    assert notation("arcsec", 36 * ARCSEC, angles="dms").text(DEGREE // 8) == "0°07′30″"
    assert (
        notation("arcsec", 100_000, "autocollimator", angles="degrees").text(-65_400_000)
        == "−65.4″"
    )


def test_the_digits_of_an_angle_have_their_sexagesimal_worth(notation):
    style = notation("arcsec", 100_000)
    tenths = [1, 10, 100, 600, 6000, 36_000, 360_000, 3_600_000]
    assert [style.place(digit) for digit in range(8)] == tenths
    assert style.text(5 * ARCSEC, 8) == "000°00′05.0″"
