import math
from datetime import datetime
from decimal import Decimal

import pytest

from calbox import flags
from calbox_host.assessment import history
from calbox_host.bench.chips.ds3231 import Ds3231
from calbox_host.bench.chips.sht4x import Sht4x
from tests.support.desk import Desk, job


@pytest.fixture
def run(desk):
    """At the second point: 50 mm, rising."""
    run = desk.box.start(job())
    desk.take()
    return run


def refusal(desk, action):
    with pytest.raises(desk.error) as caught:
        action()
    return caught.value.code


def test_a_run_becomes_a_record_that_the_host_accepts(desk, run):
    record = desk.record(desk.complete())
    assert [(r.run, r.point) for r in record.readings][2:4] == [("up1", 2), ("down1", 0)]
    assert float(str(record.results["sensitivity"])) == pytest.approx(0.0502, rel=1e-4)
    assert desk.box.state == "idle"


def test_nothing_is_captured_away_from_the_target(desk, run):
    desk.move(40)
    assert run.settled and run.index == 1
    assert refusal(desk, run.capture) == "target"


def test_an_overshoot_holds_the_capture_until_the_point_is_approached_again(desk, run):
    desk.move(55)
    desk.move(50)
    assert run.overshot and run.index == 1
    assert refusal(desk, run.capture) == "overshoot"
    desk.move(45)
    desk.move(50)
    assert run.index == 2


def test_turning_back_on_the_target_is_an_overshoot_too(desk, run):
    run.auto = False
    desk.move(51.5)
    desk.move(50)
    assert run.overshot


def test_a_forced_reading_keeps_its_flags(desk, run):
    desk.extra_volts = lambda: 0.05 * math.sin(9 * desk.wiring.clock.now_s)
    desk.move(55)
    desk.move(50)
    assert refusal(desk, run.capture) == "unsettled"
    run.capture(force=True)
    samples = desk.record(desk.box.abort()).readings[1].samples
    assert samples["reference"].flags & flags.OVERSHOOT
    assert samples["sensor"].flags & flags.UNSETTLED


def test_a_faulty_reading_cannot_be_forced(desk, run):
    desk.extra_volts = lambda: 20
    desk.move(50)
    assert refusal(desk, lambda: run.capture(force=True)) == "flagged"
    assert run.readings.count == 1


def test_lost_counts_stop_the_run_until_it_is_re_referenced(desk, run):
    desk.scale.skip()
    desk.move(50)
    assert run.state == "reference"
    assert refusal(desk, lambda: run.capture(force=True)) == "reference"
    desk.move(0)
    run.reference("reference", 0)
    record = desk.record(desk.complete())
    assert [event["event"] for event in record.events] == ["reference"]
    assert record.readings[1].samples["reference"].value == 50


def test_a_retaken_reading_stays_in_the_record_but_not_in_the_results(desk, run):
    desk.extra_volts = lambda: 1.0
    desk.take()
    desk.extra_volts = lambda: 0.0
    desk.position_mm = 40
    run.retake()
    desk.wait(0.1)
    desk.take()
    record = desk.record(desk.complete())
    assert [r.replaced for r in record.readings] == [False, True] + [False] * 5
    assert abs(float(str(record.results["basic_error_pct"]))) < 0.1


def test_a_paused_run_captures_nothing(desk, run):
    run.pause()
    desk.move(50)
    assert (run.state, run.index, refusal(desk, run.capture)) == ("paused", 1, "state")
    run.pause(False)
    assert desk.wait(1, lambda: run.index == 2)


def test_a_typed_value_serves_one_step(desk):
    typed = job()
    typed["channels"]["sensor"] = {"kind": "typed", "unit": "mm", "resolution": "0.01"}
    run = desk.box.start(typed)
    desk.wait(0.5)
    assert refusal(desk, run.capture) == "value"
    run.enter("sensor", 20_000)
    run.capture()
    assert run.untyped == ["sensor"]
    sample = desk.record(desk.box.abort()).readings[0].samples["sensor"]
    assert (sample.value, sample.flags) == (Decimal("0.02"), flags.TYPED)


def test_readings_that_give_no_result_are_kept_for_a_retake(desk):
    typed = job()
    typed["channels"] = {
        "reference": {"kind": "blocks", "lengths_mm": [1, 2, 3]},
        "sensor": {"kind": "typed", "unit": "V", "resolution": 1},
    }
    del typed["procedure"]["range_mm"]
    run = desk.box.start(typed)
    while run.step:
        run.enter("sensor", 7)
        run.capture()
    assert run.state == "review" and run.problem
    assert refusal(desk, desk.box.finish) == "data"
    assert len(desk.record(desk.box.abort()).readings) == 6


def test_the_record_has_the_room_and_the_time_from_the_chips(wiring):
    Sht4x(wiring, lambda: 21.5, lambda: 40.0)
    Ds3231(wiring, datetime(2031, 5, 6, 7, 8))
    desk = Desk(wiring)
    desk.box.start(job())
    record = desk.record(desk.complete())
    assert record.started.isoformat().startswith("2031-05-06T07:08")
    assert [entry.by for entry in record.room] == ["sensor", "sensor"]
    assert abs(record.room[0].temperature_c - Decimal("21.5")) < Decimal("0.2")


def test_without_the_chips_nothing_is_invented(desk):
    desk.box.tell_room(19_500, 55_000)
    desk.box.start(job())
    first = desk.record(desk.complete())
    desk.box.start(job())
    second = desk.record(desk.box.abort())
    assert first.started is None
    assert [(entry.temperature_c, entry.by) for entry in first.room] == [(Decimal("19.5"), "typed")]
    assert second.room == []


@pytest.mark.parametrize("retaken", [False, True])
def test_a_loss_that_only_the_index_shows_casts_doubt_on_the_readings_since_the_last(
    wiring, retaken
):
    desk, marked = Desk(wiring, index_every=40_000, index_at=20_000), job(strokes="rising")
    marked["channels"]["reference"] |= {"index": "high", "index_spacing": 40_000}
    run = desk.box.start(marked)
    desk.take()
    desk.move(30)
    desk.scale.slip(400)
    desk.take()
    desk.move(70)
    assert (run.state, "retake from step 2" in str(run.problem)) == ("reference", True)
    desk.move(30)
    run.reference("reference", 30_000_000)
    run.retake(1) if retaken else run.proceed()
    desk.take(retaken)
    reasons = [words.en for words in history.draft_reasons(desk.record(desk.complete()))]
    assert [reason.rpartition(": ")[2] for reason in reasons] == ["up1 point 2."] * (not retaken)
