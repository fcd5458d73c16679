"""JJF 1915 against its worked examples and exact arithmetic."""

import random
from fractions import Fraction

import pytest
from pytest import approx

from calbox.errors import DataError
from calbox.metrology.angles import DEGREE, TURN, parse
from tests.support.calculation import ANGLE, Case, angle_table

CHANNELS = {"sensor": ANGLE, "reference": ANGLE, "gauge": {"unit": "mm", "decimals": 4}}


def run(reference, sensor):
    columns = {"reference": reference, "sensor": sensor}
    return {role: [parse(a) for a in text.split()] for role, text in columns.items() if text}


FORWARD = run("-30 15.5 60", "-30.02 15.51 60.03")


def test_5_6_with_the_readings_of_b_2_4_1(calculate):
    found = calculate(angle_table("jjf1915", "jjf1915-b2.csv"))
    assert found["repeatability_deg"] * 3600 == approx(2.5751, abs=5e-5)
    assert found["indication_errors_deg"] is None


def test_b_1_4_1_bessels_formula(calculate):
    readings = "44.96 44.96 44.96 44.97 44.97 44.96 44.96 44.97 44.97 44.96"
    case = Case("jjf1915", CHANNELS, {"repeat": run("45 " * 10, readings)})
    found = calculate(case)
    assert found["repeat_std_deg"] == approx((0.00024 / 9) ** 0.5)  # printed as 0.0052°
    assert found["repeatability_deg"] == approx(0.01 / 3.08)
    assert case.deviations() == {"repeats": ("10", "5")}


def test_5_1_to_5_5(calculate):
    runs = {
        "parallelism": {"gauge": [12, -20, 31]},
        "perpendicularity": {"gauge": [10000, 10200, 10100]},
        "zero_flat": run("", "0.05 359.98"),
        "zero_v": run("", "0.01 -0.03"),
        "forward": FORWARD,
        "reverse": run("60 15.5 330", "60.02 15.49 329.95"),
    }
    found = calculate(Case("jjf1915", CHANNELS, runs, type="II"))
    expected = {
        "parallelism_mm": "0.0051",
        "perpendicularity_mm": "0.02",
        "zero_error_flat_deg": "0.015",
        "zero_error_v_deg": "-0.01",
        "zero_consistency_deg": "0.025",
        "indication_error_deg": "-0.035",
    }
    assert {key: found[key] for key in expected} == {k: Fraction(v) for k, v in expected.items()}
    assert [error * 1000 for error in found["indication_errors_deg"]] == [-35, 0, 25]


def test_5_5_is_exact_from_any_starting_reading(firmware):
    for seed in range(20):
        rng = random.Random(seed)
        head, zero = rng.randrange(TURN), rng.randint(-(10**7), 10**7)
        targets = [whole * DEGREE for whole in rng.sample(range(-170, 170, 10), 6)]
        runs, errors = {"start": {"reference": [head], "sensor": [zero]}}, {}
        for name, way in (("forward", 1), ("reverse", -1)):
            errors[name] = [rng.randint(-DEGREE, DEGREE) for _ in targets]
            turned = [target + rng.randint(-(10**8), 10**8) for target in targets]
            runs[name] = {
                "reference": [(head + angle) % TURN for angle in turned][::way],
                "sensor": [zero + a + e for a, e in zip(turned, errors[name], strict=True)][::way],
            }
        found = Case("jjf1915", CHANNELS, runs).on_box(firmware)
        means = [Fraction(a + b, 2 * DEGREE) for a, b in zip(*errors.values(), strict=True)]
        assert found["indication_errors_deg"] == approx(means, abs=1e-18)
        assert [round(angle) * DEGREE for angle in found["angles_deg"]] == targets


def test_4_1_and_clause_5_shortfalls():
    case = Case("jjf1915", CHANNELS, {"forward": run("10 20 30.001", "10 20 30")})
    assert set(case.deviations(temperature_min_c="15")) == {"one_direction", "whole_angles"}
    assert case.deviations(temperature_min_c="14.9")["temperature"] == ("14.9 °C", "20 ± 5 °C")
    case = Case("jjf1915", CHANNELS, {"forward": FORWARD}, type="I", self_zeroing=True)
    assert case.deviations()["omitted"][0] == "repeatability_deg"


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ({}, "no readings"),
        ({"sideways": FORWARD}, "unknown run 'sideways'"),
        ({"reverse": FORWARD}, "no forward run"),
        ({"forward": run("10 20", "10 20")}, "too few points"),
        ({"repeat": run("10", "10")}, "too few points"),
        ({"forward": run("10 10 20", "10 10 20")}, "same angle"),
        ({"forward": FORWARD, "reverse": run("60 15.5", "60 15.5")}, "do not match"),
        ({"forward": FORWARD, "reverse": run("60 25 -30", "60 25 -30")}, "point at 15°30′"),
        ({"forward": run("0.2 0.5 1", "-0.2 -0.5 -1")}, "opposite way"),
        ({"forward": run("15 30 45", "0.2618 0.5236 0.7854")}, "its unit"),
        ({"repeat": FORWARD}, "one angle"),
        ({"zero_flat": run("", "0 0 0")}, "two readings"),
        ({"zero_v": run("", "0 180")}, "far from level"),
    ],
)
def test_bad_data_names_its_cause(runs, cause):
    with pytest.raises(DataError, match=cause):
        Case("jjf1915", CHANNELS, runs).on_host()
