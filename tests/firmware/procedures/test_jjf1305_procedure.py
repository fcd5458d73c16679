"""The steps of JJF 1305, and the outputs and tables that its results serve."""

from fractions import Fraction

import pytest
from pytest import approx

from calbox.errors import DataError, JobError
from tests.support.calculation import Case

MM = 10**6
SCALE = {"unit": "mm", "decimals": 6, "resolution": 1000}


def job(unit="V", reference=SCALE, runs=None, **options):
    channels = {"reference": reference, "sensor": {"unit": unit, "decimals": 6}}
    return Case("jjf1305", channels, runs, **options)


def sensor(output):
    """An operator who stops on every target."""

    def operate(step):
        position = step.given.get("reference", step.target)
        return {"reference": position, "sensor": round(output(position / MM) * 10**6)}

    return operate


def test_7_2_eleven_points_up_and_down_three_times():
    case = job(range_mm=[-50, 50])
    steps = case.perform(sensor(lambda mm: 2 - mm / 25))
    rising = list(range(-50 * MM, 51 * MM, 10 * MM))
    assert list(case.runs) == ["up1", "down1", "up2", "down2", "up3", "down3"]
    assert [step.target for step in steps] == (rising + rising[::-1]) * 3
    assert [step.direction for step in steps[:22]] == [0] + [1] * 10 + [0] + [-1] * 10
    assert {(step.prompt, step.tolerance) for step in steps} == {("", MM // 2)}
    found = case.on_host()
    assert (found["sensitivity"], found["full_scale_output"]) == (Fraction("-0.04"), -4)
    assert case.deviations() == {}


def test_overtravel_approaches_the_end_points_too():
    steps = job(range_mm=[0, 10], overtravel=True).perform(sensor(float))
    assert [(step.prompt, step.direction) for step in steps[10:13]] == [
        ("", 1),
        ("approach", -1),
        ("", -1),
    ]


def test_gauge_blocks_are_given_not_read():
    case = job(reference=SCALE | {"values": [5 * MM, 1_000_500, 10 * MM]}, cycles=1)
    steps = case.perform(sensor(float))
    assert [step.given["reference"] for step in steps[:4]] == [1_000_500, 5 * MM, 10 * MM, 10 * MM]
    assert {(step.roles, step.prompt) for step in steps} == {(("sensor",), "block")}
    assert case.on_host()["repeatability_pct"] is None


def test_other_counts_are_deviations_and_do_not_use_0_61():
    case = job(range_mm=[0, 10], points=6, cycles=5, strokes="rising")
    case.perform(sensor(float))
    case.runs["up4"]["sensor"][2] += 10_000
    found = case.on_host()
    assert found["repeatability_pct"] == approx(0.1 / 2.33)
    assert found["hysteresis_pct"] is found["down_outputs"] is None
    assert case.deviations() == {
        "points": ("6", "11"),
        "cycles": ("5", "3"),
        "repeatability_factor": ("0.43", "0.61"),
        "one_direction": ("1", "2"),
    }


@pytest.mark.parametrize(
    ("options", "unit", "sensitivity"),
    [
        ({"output": "frequency_squared"}, "Hz²", 100_000),
        ({"sensor_type": "vibrating_wire"}, "digits", 100),
        ({"output": "modulus", "gauge_length_mm": "150.5"}, "digits", 15_050),
    ],
)
def test_3_4_and_7_2_vibrating_wire(runtime, options, unit, sensitivity):
    case = job("Hz", range_mm=[0, 50], **options)
    case.perform(sensor(lambda mm: (2.5e6 + 1e5 * mm) ** 0.5))
    found = case.on_box(runtime)
    assert (found["output_unit"], found["sensitivity"]) == (unit, approx(sensitivity))
    assert abs(found["linearity_pct"]) < 1e-6
    assert found["gauge_factor"] == approx(1e-5 if unit == "Hz²" else 0.01)
    assert found["polynomial"][2] == approx(-25)
    assert found["input_unit"] == ("mm/mm" if "gauge_length_mm" in options else "mm")


@pytest.mark.parametrize(("origin", "error"), [("none", "0.6"), ("first", "0.1")])
@pytest.mark.parametrize(("unit", "per_mm"), [("mm", 1), ("µm", 1000)])
def test_clause_5_a_sensor_that_reads_in_length(origin, error, unit, per_mm):
    case = job(unit, range_mm=[0, 100], items="three", indication_origin=origin)
    case.perform(sensor(lambda mm: per_mm * (0.5 + 1.001 * mm)))
    found = case.on_host()
    assert (
        found["indication_error_mm"] == found["point_indication_errors_mm"][-1] == Fraction(error)
    )
    three = ["basic_error_pct", "hysteresis_pct", "repeatability_pct"]
    assert found["items"] == [*three, "indication_error_mm"]


def test_a_length_that_falls_has_no_indication_error_and_a_wrong_unit_is_refused():
    case = job("mm", range_mm=[0, 100])
    case.perform(sensor(lambda mm: 300 - mm))
    assert case.on_host()["indication_error_mm"] is None
    case.perform(sensor(lambda mm: 1000 * mm))
    with pytest.raises(DataError, match=r"1000\.0000 times as much"):
        case.on_host()


@pytest.mark.parametrize(("unit", "reported"), [("", False), ("digits", True)])
def test_a_table_without_a_unit_gets_makers_factors_but_not_as_an_item(unit, reported):
    found = job(unit, runs={"up1": {"reference": [0, 5, 10], "sensor": [0, 10, 20]}}).on_host()
    assert found["gauge_factor"] == Fraction("0.5")
    assert ("gauge_factor" in found["items"]) == reported


def test_rows_of_means_at_one_displacement_are_averaged():
    rows = {"reference": [2, 0, 1, 0, 2, 2], "sensor": [19, 1, 10, -1, 20, 21]}
    found = job(runs={"mean": rows}).on_host()
    assert [output * 10**6 for output in found["mean_outputs"]] == [0, 10, 20]
    assert found["linearity_pct"] == found["linearity_best_pct"] == 0


def test_a_summary_that_was_altered_is_found_out():
    case = job(range_mm=[0, 10])
    case.perform(sensor(lambda mm: mm + mm * mm / 100))
    procedure = case.procedure()
    results = procedure.results(case.readings())
    summary = procedure.summary(results)
    assert set(procedure.HEADLINE + procedure.CURVES) <= set(summary)
    summary["linearity_pct"] = "-" + summary["linearity_pct"]
    summary["hysteresis_pct"] = None
    del summary["intercept"]
    found = procedure.disagreements(summary, results)
    assert sorted(found) == ["hysteresis_pct", "intercept", "linearity_pct"]


def stroke(*positions, outputs=None):
    return {"reference": positions, "sensor": outputs or positions}


GOOD = stroke(0, 100, 200, 300)


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ({}, "no readings"),
        ({"mean1": GOOD}, "unknown run 'mean1'"),
        ({"up": GOOD, "down1": GOOD}, "not both"),
        ({"up1": GOOD, "mean": GOOD}, "not both"),
        ({"up1": {"sensor": [1, 2, 3]}}, "no reference readings"),
        ({"up1": stroke(0, 100)}, "too few points"),
        ({"mean": stroke(5, 5, 5)}, "too few points"),
        ({"up1": stroke(5, 5, 5)}, "span is zero"),
        ({"up1": stroke(0, 5, 5, 9)}, "points 2 and 3 have the same displacement"),
        ({"up1": stroke(0, 5, 9, outputs=[7, 8, 7])}, "full-scale output is zero"),
        ({"up1": GOOD, "down1": stroke(200, 100, 0)}, "up1 has 4 points and down1 has 3"),
        ({"up1": GOOD, "down1": stroke(300, 200, 150, 0)}, "up1 and down1 .* at point 2"),
        ({"up1": GOOD, "down1": GOOD, "up2": GOOD}, "2 rising and 1 falling"),
    ],
)
def test_bad_data_names_its_cause(runs, cause):
    with pytest.raises(DataError, match=cause):
        job(runs=runs).on_host()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "range_mm is required"),
        ({"range_mm": [5, 5]}, "a lower limit and then a higher"),
        ({"range_mm": [0, "0.01"]}, "too coarse"),
        ({"range_mm": [0, 10], "tolerance_mm": 1}, "tolerance_mm"),
        ({"range_mm": [0, 10], "points": 31, "cycles": 4}, "too many"),
        ({"output": "modulus"}, "reads in 'V'"),
        ({"items": "three"}, "reads in length"),
        ({"gauge_length_mm": 0}, "above zero"),
        ({"reference": {"unit": "arcsec", "decimals": 6}}, "must read in mm"),
        ({"reference": SCALE | {"values": [MM, MM, 2 * MM]}}, "all different"),
    ],
)
def test_a_bad_job_names_its_cause(options, cause):
    with pytest.raises(JobError, match=cause):
        job(**options).procedure().plan()
