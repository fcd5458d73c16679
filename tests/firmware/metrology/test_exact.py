import numpy as np
import pytest
from scipy import integrate, special

from calbox.metrology.exact import range_coefficient


@pytest.mark.parametrize("count", range(2, 21))
def test_a_range_coefficient_is_the_expected_range_of_normal_values(count):
    def within_the_range(x):
        return 1 - special.ndtr(x) ** count - special.ndtr(-x) ** count

    expected = integrate.quad(within_the_range, -np.inf, np.inf)[0]
    assert range_coefficient(count) == round(100 * expected)
