"""A reading belongs to its step: reached from the right side, and all from one position."""

import pytest

from calbox import flags
from tests.support.desk import job


def start(desk, taken, **procedure):
    run = desk.box.start(job(**procedure))
    desk.take(taken)
    return run


def test_going_back_to_a_point_and_then_retaking_it_is_an_overshoot(desk):
    run = start(desk, 2)
    desk.move(70)
    desk.move(50)
    run.retake()
    desk.wait(1)
    assert (run.overshot, run.readings.retakes) == (True, 0)
    desk.move(45)
    desk.move(50)
    assert run.readings.retakes == 1


def test_a_point_that_was_never_left_can_be_retaken_where_it_stands(desk):
    run = start(desk, 2)
    desk.wait(0.5)
    run.retake()
    assert desk.wait(1, lambda: run.readings.retakes == 1)


def test_a_retake_does_not_launder_a_forced_overshoot(desk):
    run = start(desk, 1)
    desk.move(55)
    desk.move(50)
    run.capture(force=True)
    run.retake()
    desk.wait(1)
    assert (run.overshot, run.readings.retakes) == (True, 0)


@pytest.mark.parametrize("command", ["RUN:CONT", "RUN:REF reference,50"])
def test_no_command_clears_an_overshoot(desk, command):
    run = start(desk, 1)
    desk.move(55)
    desk.move(50)
    desk.link().send(command)
    desk.wait(1)
    assert (run.overshot, run.index) == (True, 1)


def test_a_power_cut_does_not_clear_an_overshoot(desk):
    start(desk, 1)
    desk.move(55)
    desk.move(50)
    desk.boot()
    run = desk.box.resume()
    run.reference("reference", 50_000_000)
    desk.wait(1)
    assert (run.overshot, run.index) == (True, 1)


def test_a_point_that_asks_for_a_run_up_needs_one(desk):
    run = start(desk, 0, overtravel=True)
    desk.wait(1)
    with pytest.raises(desk.error, match="back off and come again"):
        run.capture()
    desk.move(-5)
    desk.move(0)
    run.capture()
    assert not desk.record(desk.box.abort()).readings[0].samples["reference"].flags & flags.DOUBTS


def test_a_typed_value_is_void_once_the_stage_stands_elsewhere(desk):
    typed = job()
    typed["channels"]["sensor"] = {"kind": "typed", "unit": "mm", "resolution": "0.01"}
    run = desk.box.start(typed)
    run.enter("sensor", 0)
    desk.take()
    desk.move(47)  # short of the target, where the technician reads the instrument
    run.enter("sensor", 47_000_000)
    desk.move(50)
    assert (run.index, run.untyped) == (1, ["sensor"])
    run.enter("sensor", 50_000_000)
    assert desk.wait(1, lambda: run.index == 2)
