from decimal import Decimal

import pytest

from calbox.fixed import Fixed
from calbox_host.assessment import rounding


@pytest.mark.parametrize(
    ("value", "decimals", "printed"),
    [
        (Fixed(125, 3), 2, "0.12"),
        (Fixed(135, 3), 2, "0.14"),
        (Fixed(1250001, 7), 2, "0.13"),
        (2.675, 2, "2.68"),  # a tie, though its float lies below it
        (Decimal("-0.045"), 2, "−0.04"),
        (Decimal("-0.0004"), 3, "0.000"),
        (Decimal("0.1449"), 2, "0.14"),  # not by way of 0.145
        (12350, -2, "12400"),
        (None, 2, "—"),
    ],
)
def test_once_and_half_to_even(value, decimals, printed):
    assert rounding.text(value, decimals) == printed


@pytest.mark.parametrize(
    ("value", "printed"),
    [(0.077598, "0.078"), (0.0996, "0.10"), (0.0125, "0.012"), (9.96, "10"), (1234.0, "1200")],
)
def test_an_uncertainty_keeps_two_digits(value, printed):
    assert rounding.significant(value) == printed


def test_a_sign_is_shown_on_request_but_never_on_zero():
    assert [rounding.text(v, 1, signed=True) for v in (0.26, 0.04)] == ["+0.3", "0.0"]


def test_a_small_factor_is_printed_with_a_power_of_ten():
    assert rounding.scientific(Decimal("2.6645441378e-8"), 7) == "2.664544×10⁻⁸"
    assert rounding.scientific(Decimal("-9.9999999e-5"), 7) == "−1.000000×10⁻⁴"
    assert rounding.scientific(Decimal("-23.337328901"), 7) == "−23.33733"
