"""Whatever happens to the flash, a run can be ended, and no record is wrong or overwritten."""

import pytest

from calbox import frames
from calbox_host.bench.flash import PowerCut
from tests.support.desk import job

JOURNAL = "/journal.jsonl"


def test_a_journal_never_outgrows_the_room_for_its_record(desk):
    desk.box.start(job())
    desk.take(6)
    desk.wiring.flash.fill(leave_blocks=7)
    with pytest.raises(desk.error, match="flash is full"):
        for _ in range(2000):
            desk.box.tell_room(20_000, 50_000)
    assert len(desk.record(desk.box.finish()).readings) == 6


def test_jobs_cannot_take_the_room_of_an_interrupted_run(desk):
    desk.box.start(job())
    desk.take(2)
    for _ in range(300):
        desk.box.tell_room(20_000, 50_000)
    desk.wiring.flash.fill(leave_blocks=10)
    desk.boot()
    with pytest.raises(desk.error, match="flash is full"):
        for number in range(10):
            desk.box.save_job(f"job{number}", {**job(), "name": "x" * 1000})
    assert len(desk.record(desk.box.abort()).readings) == 2


def test_a_record_cut_off_before_its_rename_does_not_block_the_next_try(desk):
    desk.box.start(job())
    desk.take(6)
    flash = desk.wiring.flash
    flash.folders.add("/records")
    flash.fill(leave_blocks=2)
    flash.cut_power_at(3)  # create, write, rename
    with pytest.raises(PowerCut):
        desk.box.finish()
    assert flash.files["/writing.tmp"].endswith(b'"}\n')
    desk.boot()
    assert len(desk.record(desk.box.abort()).readings) == 6


def test_a_last_reading_damaged_during_the_run_is_taken_again(desk):
    desk.box.start(job())
    desk.take(6)
    desk.wiring.flash.damage(JOURNAL, -40)
    with pytest.raises(desk.error, match="damaged"):
        desk.box.finish()
    assert (desk.box.records.numbers(), desk.box.interrupted["taken"]) == ([], 5)
    desk.position_mm = 50
    desk.box.resume().reference("reference", 50_000_000)
    desk.wait(0.1)
    assert len(desk.record(desk.complete()).readings) == 6


def test_a_journal_damaged_beyond_use_during_the_run_is_set_aside(desk):
    desk.box.start(job())
    desk.take(3)
    desk.wiring.flash.damage(JOURNAL, 40)
    damaged = desk.wiring.flash.files[JOURNAL]
    with pytest.raises(desk.error, match="damaged"):
        desk.box.abort()
    assert desk.box.state == "idle"
    assert desk.wiring.flash.files["/damaged/1-journal.jsonl"] == damaged


def test_a_damaged_journal_that_had_to_stay_in_place_is_not_overwritten(desk):
    desk.box.start(job())
    desk.take(3)
    flash = desk.wiring.flash
    flash.damage(JOURNAL, 40)
    damaged = flash.files[JOURNAL]
    flash.fill()
    desk.boot()
    flash.remove("/ballast")
    desk.box.start(job())
    assert flash.files["/damaged/1-journal.jsonl"] == damaged


@pytest.mark.parametrize("followed", [False, True])
def test_a_write_that_failed_but_landed_is_not_in_the_record(desk, followed):
    run = desk.box.start(job())
    desk.take(6)
    retake = ["up1", 1, 9, [50_000_000, 0, 2, 0], [9_000_000_000, 0, 2, 0]]
    flash = desk.wiring.flash
    flash.put(JOURNAL, flash.files[JOURNAL] + frames.encode(run.journal.count, "entry", retake))
    if followed:
        desk.box.tell_room(20_000, 50_000)
    assert len(desk.record(desk.box.finish()).readings) == 6


def test_a_value_that_no_record_can_hold_never_reaches_the_journal(desk):
    huge = job()
    del huge["procedure"]["range_mm"]
    huge["channels"]["reference"] = {"kind": "blocks", "lengths_mm": ["-1e20", 2, 3]}
    run = desk.box.start(huge)
    desk.wait(1)
    with pytest.raises(desk.error):
        run.capture()
    assert desk.record(desk.box.abort()).readings == []


def test_a_crash_on_a_full_flash_still_restarts_the_box(desk):
    desk.box.start(job())
    desk.take(2)
    desk.wiring.flash.fill()
    desk.extra_volts = lambda: {}["long enough to need a block " * 30]
    with pytest.raises(BaseException, match=r"^$") as reset:
        desk.wait(1)
    assert "Reset" in reset.typename
