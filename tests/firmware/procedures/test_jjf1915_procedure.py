"""The steps of JJF 1915 follow the instrument's type, and recover its errors."""

from fractions import Fraction

import pytest
from pytest import approx

from calbox.errors import JobError
from calbox.metrology.angles import DEGREE, TURN, format_degrees
from tests.support.calculation import ANGLE, Case

HEAD = 350 * DEGREE + 12_345
HUNDREDTH = DEGREE // 100


def job(type="I", **options):
    channels = {"sensor": ANGLE, "reference": ANGLE}
    if type in ("II", "III"):
        channels["gauge"] = {"unit": "mm", "decimals": 6}
    return Case("jjf1915", channels, None, type=type, **options)


def operate(step):
    """A clinometer that reads 0.1 % high, and 0.02° higher on the way down."""
    if step.roles == ("gauge",):
        return {"gauge": 1000 * step.point}
    if step.run.startswith("zero"):
        zero = HUNDREDTH * (3 if step.run == "zero_v" else 1)
        return {"sensor": zero + (5 * HUNDREDTH if step.point else -5 * HUNDREDTH)}
    angle = 0 if step.run == "start" else step.target - HEAD
    shown = angle + angle // 1000 + 2 * HUNDREDTH * (step.direction < 0)
    scatter = HUNDREDTH * (step.run == "repeat" and step.point == 2)
    return {"reference": (HEAD + angle) % TURN, "sensor": shown + scatter}


def test_the_built_in_errors_are_recovered(runtime):
    case = job("III", range=[-90, 90])
    case.perform(operate)
    found = case.on_box(runtime)
    angles = [-90, -54, -18, 18.5, 54, 90]
    assert found["angles_deg"] == angles
    assert found["indication_errors_deg"] == approx([angle / 1000 + 0.01 for angle in angles])
    assert (found["repeat_angle_deg"], found["repeatability_deg"]) == (45, approx(0.01 / 2.33))
    assert found["parallelism_mm"] == found["perpendicularity_mm"] == Fraction("0.004")
    assert found["zero_error_flat_deg"] * 2 == found["zero_consistency_deg"] == Fraction("0.02")
    assert case.deviations() == {}


@pytest.mark.parametrize(
    ("options", "runs", "items"),
    [
        ({"type": "I"}, "zero_flat zero_v", "zero zero zero indication repeatability"),
        ({"type": "I", "self_zeroing": True}, "", "indication repeatability"),
        ({"type": "optical", "v_groove": False}, "zero_flat", "zero indication"),
        (
            {"type": "II", "self_zeroing": True},
            "parallelism perpendicularity",
            "parallelism perpendicularity indication repeatability",
        ),
    ],
)
def test_clause_3_only_the_items_that_apply(options, runs, items):
    case = job(range=[0, 90], **options)
    case.perform(operate)
    assert list(case.runs) == [*runs.split(), "start", "forward", "reverse", "repeat"]
    assert [key.split("_")[0] for key in case.on_host()["items"]] == items.split()


@pytest.mark.parametrize(
    ("ends", "points", "angles"),
    [
        ([0, 90], 3, "30.00 60.50 90.00"),
        ([-90, 0], 3, "-90.00 -59.50 -30.00"),
        ([0, 360], 3, "120.00 240.50 360.00"),
        ([-180, 180], 4, "-90.00 0.00 90.50 180.00"),
        ([-5, 5], 6, "-5.00 -3.00 -1.00 1.20 3.00 5.00"),
        (["-30′", "30′"], 5, "-0.50 -0.25 0.00 0.25 0.50"),
    ],
)
def test_5_5_the_plan_is_even_and_has_an_angle_that_is_not_whole(ends, points, angles):
    case = job(range=ends, points=points)
    steps = case.perform(operate)
    planned = [format_degrees(step.target - HEAD, 2) for step in steps if step.run == "forward"]
    assert planned == [angle + "°" for angle in angles.split()]
    assert case.on_host()["angles_deg"] == approx([float(angle) for angle in angles.split()])
    assert "whole_angles" not in case.deviations()


def test_a_retaken_start_may_not_move_the_targets():
    case = job(angles=[10, "20°30′", 30], self_zeroing=True)
    case.perform(operate)
    procedure, readings = case.procedure(), case.readings()
    assert not procedure.depends(0, readings, {"reference": HEAD + 5, "sensor": 0})
    assert procedure.depends(0, readings, {"reference": HEAD + DEGREE, "sensor": 0})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"type": None, "range": [0, 90]}, "type is required"),
        ({}, "range is required"),
        ({"range": [90, -90]}, "a lower and a higher"),
        ({"angles": [10, 20, 30]}, "not a whole degree"),
        ({"angles": [10, "20.5"]}, "3 to 6"),
        ({"angles": [10, "20.5", 95], "range": [0, 90]}, "within the range"),
        ({"type": "optical", "self_zeroing": True}, "electronic"),
    ],
)
def test_a_bad_job_names_its_cause(options, cause):
    with pytest.raises(JobError, match=cause):
        job(**options).procedure().plan()
